/** Set if this Node is older than `engines` in package.json allows. */
export const oldNodeMessage: string | undefined;

/** Ends the process with that message and exit code 2, if there is one. */
export function refuseOldNode(): void;
