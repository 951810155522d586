import { orderDependences, permutedTypes } from "../../asm/symmetry/order.js";
import type { Reduction } from "../reduction.js";

export const symmetry: Reduction = {
  name: "symmetry",
  apply(subject) {
    const { instance, machine } = subject.interpreter;
    if (permutedTypes(instance, machine).size === 0)
      return { reason: "no variable has a symmetric type", isIrrelevant: true };
    const [refusal] = orderDependences(instance, machine, subject.properties);
    if (refusal) return { reason: refusal.message };
    return { subject: { ...subject, symmetry: true }, detail: "" };
  },
};
