import { configDefaults, defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** The tests on random models take minutes, so they are a suite of their own: `npm run test:random`. */
const RANDOM = ["random", "metamorphic", "agreement"].map((folder) => `test/${folder}/**/*.test.js`);

/** The comparison of the two engines is the longest test, so it starts first and the others run beside it. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = (file) => file.moduleId.endsWith("/test/random/random.test.js");
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    // Tests import the build, because worker threads cannot load TypeScript. Node runs it untransformed.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      {
        extends: true,
        test: {
          name: "quick",
          include: ["test/**/*.test.{js,ts}"],
          exclude: [...configDefaults.exclude, "test/browser/**", "test/system/**", ...RANDOM],
        },
      },
      { extends: true, test: { name: "random", include: RANDOM } },
    ],
  },
});
