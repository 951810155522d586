import { defineConfig } from "vitest/config";
import system from "../vitest.config.js";

/** These tests need a registry, and each installs and compiles. */
export default defineConfig({
  test: {
    ...system.test,
    include: ["test/system/install/*.test.js"],
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    reporters: ["verbose"],
  },
});
