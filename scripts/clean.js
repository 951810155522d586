// Empties dist, so that a module whose source has moved or gone cannot still be imported.
import { rmSync } from "node:fs";

rmSync(new URL("../dist", import.meta.url), { recursive: true, force: true });
