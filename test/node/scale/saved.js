import { cpSync } from "node:fs";
import { join } from "node:path";
import { check } from "../../../dist/index.js";
import { folderWith, ROOT } from "../../helpers/cli.js";
import { filesIn } from "../../helpers/scale.js";

export const POST = join(ROOT, "test/node/scale/fixtures/post.mcheck");

export const STRIDES = join(ROOT, "test/node/scale/fixtures/strides.mcheck");

export const LEDGER = join(ROOT, "test/node/scale/fixtures/ledger.mcheck");

/** A copy of the checkpoint that version 1 of the format made of POST's first four levels. Never make it anew. */
export function saved() {
  const checkpoint = folderWith({});
  cpSync(join(ROOT, "test/node/scale/fixtures/version-1"), checkpoint, { recursive: true });
  const path = (name) =>
    join(
      checkpoint,
      filesIn(checkpoint).find((file) => file.endsWith(name)),
    );
  return { checkpoint, path, resume: (options) => check(POST, { checkpoint, resume: true, ...options }) };
}
