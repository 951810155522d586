import type { Progress } from "../../result/result.js";
import { counted, duration, grouped, memory } from "../../report/words.js";

/** A running search in words, most important first. */
export function figuresOf({ level, states, seconds, bytes, waiting }: Progress): string[] {
  const rate = seconds > 0 ? states / seconds : 0;
  return [
    ...(waiting ? [`waiting for ${waiting}`] : []),
    `level ${level}`,
    counted(states, "state"),
    `${grouped(rate)} states/s`,
    memory(bytes),
    duration(seconds),
  ];
}
