import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

export default defineConfig({
  test: { ...base.test, include: ["test/system/*.test.js"], exclude: [], maxWorkers: 1 },
});
