import { execFileSync } from "node:child_process";

const SETTINGS = ["user.name=test", "user.email=test@example.com", "commit.gpgSign=false"];

/** Makes the folder a repository whose first commit has its files, and gives a function that runs git there. */
export function repositoryIn(cwd) {
  const git = (...args) =>
    execFileSync("git", [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], {
      cwd,
      encoding: "utf8",
      stdio: "pipe",
    });
  git("init", "--initial-branch=main");
  git("add", ".");
  git("commit", "-m", "first");
  return git;
}
