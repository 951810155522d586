#!/usr/bin/env bash
# Installs the package into empty folders, from `npm pack` and from this repository's last commit, and uses it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

tarball=$(cd "$root" && npm pack --silent --pack-destination "$scratch" | tail -n 1)
for source in "$scratch/$tarball" "git+file://$root"; do
  cd "$(mktemp -d "$scratch/user.XXXXXX")"
  echo '{ "private": true, "type": "module" }' > package.json
  npm install --silent --prefer-offline "$source"
  npx mcheck mondex --depth 8 | tail -n 2
  cat > use.ts <<'TS'
import { check, type Result } from "mcheck";
const result: Result = await check("mondex", { only: ["Abstract"] });
if (result.checks[0].states !== 35) throw new Error("the installed library gives a wrong count");
TS
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 use.ts
  node use.js
done
