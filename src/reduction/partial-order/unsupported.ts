/** Ends the analysis. Its message is the reason for standing aside. */
export class Unsupported extends Error {}

export const TOO_LARGE = "the rules are too large to analyse";

/** The most places, and the most instances and observers. Each state costs time in proportion to them. */
export const MAX_PARTS = 4096;
