/**
 * The comment with which a bundled model opens. Its first line is the model's summary. Its second, such as
 * `// Group 2: Security protocols`, gives the heading under which `mcheck list` shows it, and that heading's rank.
 */
const GROUP_LINE = /^\/\/ Group (\d+): (.+)\r?\n/m;

export function headerOf(text: string): { summary: string; group: string; rank: number } {
  const summary = /^\/\/+ *(.*)/.exec(text)?.[1] ?? "";
  const [, rank, group = "Other models"] = GROUP_LINE.exec(text) ?? [];
  return { summary, group, rank: rank === undefined ? Number.MAX_SAFE_INTEGER : Number(rank) };
}

export function withoutGroup(text: string): string {
  return text.replace(GROUP_LINE, "");
}
