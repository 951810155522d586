import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

export default defineConfig({
  test: { ...base.test, projects: undefined, include: ["test/system/*.test.js"], maxWorkers: 1 },
});
