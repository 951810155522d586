import { configDefaults, defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** The random-model tests are the longest, so they start first and the others run beside them. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = (file) => file.moduleId.includes("/test/random/");
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    exclude: [...configDefaults.exclude, "test/browser/**", "test/system/**"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    // Tests import the build, because worker threads cannot load TypeScript. Node runs it untransformed.
    server: { deps: { external: [/\/dist\//] } },
  },
});
