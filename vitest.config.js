import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    exclude: [...configDefaults.exclude, "test/browser/**"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Tests import the build, because worker threads cannot load TypeScript. Node runs it untransformed.
    server: { deps: { external: [/\/dist\//] } },
  },
});
