/** Calls of `least def`s. It mirrors the interpreter's `LeastDefs`. */
import { MAX_FACTS, MAX_GROWTH } from "../../../asm/core/limits.js";
import type { Def } from "../../../asm/core/model.js";
import type { Type } from "../../../asm/core/expr.js";
import { tupleOf } from "../../../asm/core/types.js";
import { nodesIn } from "../../../asm/core/walk.js";
import { cardinality } from "../../../asm/semantics/domain.js";
import { cached } from "../../cached.js";
import type { SymViews } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { refuse } from "../untranslatable.js";
import type { SymOutcome, SymValue } from "../values/value.js";
import { LeastGroup, type Solution } from "./fixed-point.js";

export class SymLeastDefs {
  private readonly groups = new Map<Def, LeastGroup>();
  private readonly solutions = new WeakMap<SymViews, Map<LeastGroup, Solution>>();

  constructor(private readonly translator: Translator) {}

  call(def: Def, args: readonly SymValue[], views: SymViews): SymOutcome {
    const { solving } = views;
    if (solving && solving.group === def.least) return solving.read(def, args);
    const group = this.groups.get(def) ?? this.groupOf(def);
    const known = cached(this.solutions, views, () => new Map());
    return cached(known, group, () => group.solutionIn(views))(def, args);
  }

  private groupOf(root: Def): LeastGroup {
    const { translator } = this;
    // Each def of a group is called within it, and a call has the declared type.
    const results = new Map<Def, Type>();
    for (const node of nodesIn([root.body], true))
      if ("def" in node && node.def.least === root.least) results.set(node.def, node.type);
    const declared = [...results].map(([def, result]) => ({
      def,
      args: tupleOf(def.params.map(({ type }) => type)),
      result,
    }));
    const sizeOf = (type: Type): number => cardinality(translator.instance.groundType(type));
    const calls = declared.reduce((total, { args }) => total + sizeOf(args), 0);
    if (
      !(calls <= MAX_FACTS) ||
      declared.some(({ result }) => result.kind === "set" && !(sizeOf(result.element) <= MAX_GROWTH))
    )
      refuse(`the least def '${root.name}', whose types are so large that it may not settle`);
    const group = new LeastGroup(
      translator,
      declared.map(({ def, args, result }) => ({
        def,
        args: translator.symType(args),
        result: translator.symType(result),
      })),
    );
    for (const def of results.keys()) this.groups.set(def, group);
    return group;
  }
}
