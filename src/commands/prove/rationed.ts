/** Partial results may take this many milliseconds, and beyond them this share of the time. */
const FREE_MS = 200;
const SHARE = 0.05;

/**
 * Makes `report` call `work` at once, until that has taken more than its share of the time. It is then put off, since
 * a partial result costs time in proportion to the table.
 */
export function rationed(work: () => void): { report(): void; cancel(): void } {
  const began = performance.now();
  let spent = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const cancel = (): void => {
    clearTimeout(timer);
    timer = undefined;
  };
  const report = (): void => {
    const now = performance.now();
    const wait = began + (spent - FREE_MS) / SHARE - now;
    if (wait > 0) return void (timer ??= setTimeout(() => (cancel(), report()), wait));
    cancel();
    work();
    spent += performance.now() - now;
  };
  return { report, cancel };
}
