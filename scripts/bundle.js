// Replaces the entry of a job's thread in dist by a bundle. Every run starts that thread, and Node takes longer to find
// and link its hundreds of modules than a small model takes to check.
//
// The bundle has its own copy of each class. That is safe because threads exchange only plain data, and for as long as
// the job's thread takes only plain data from a module that it imports by URL.
import { readFileSync } from "node:fs";
import { relative, sep } from "node:path";
import { build } from "esbuild-wasm";

const FOLDER = "dist/node";

/** Every output lies in `FOLDER`. A module's `import.meta.url` goes on naming the file that it came from. */
const keepModuleUrls = {
  name: "keep-module-urls",
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const original = JSON.stringify(`./${relative(FOLDER, path).replaceAll(sep, "/")}`);
      const url = `new URL(${original}, import.meta.url).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url) };
    });
  },
};

await build({
  entryPoints: [`${FOLDER}/job-thread.js`],
  outdir: FOLDER,
  chunkNames: "job-thread-[hash]",
  allowOverwrite: true,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
  plugins: [keepModuleUrls],
  logLevel: "warning",
});
