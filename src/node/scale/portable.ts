/** A compiled machine as a system whose states can leave the process. */
import { createHash } from "node:crypto";
import { maskOf, positionOf } from "../../asm/compile/layout.js";
import { Flattener, isReference } from "../../asm/compile/runtime/flattener.js";
import { createHeapMemory, Heap, type HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Shape } from "../../asm/compile/shape.js";
import { fieldsOf } from "../../asm/compile/storage.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { OrderedContents } from "../../explorer/disk/search.js";
import type { PortableSpec, HeapReference } from "../../explorer/system.js";
import { planChain, type SearchPlan } from "../../check/plan.js";
import type { SystemData } from "../../check/system.js";
import type { Chain } from "../../reduction/chain.js";
import { jsonOf } from "../../result/value-json.js";
import type { TablesData } from "./tables.js";

/** The size of the heap that holds a machine's initial values. */
const PLAN_BYTES = 1 << 28;

export function portableSpec(chain: Chain): PortableSpec {
  const memory = createHeapMemory(PLAN_BYTES);
  const plan = planChain(chain, memory, () => {});
  const { spec } = plan;
  const kinds = kindsOf(plan);
  const references: HeapReference[] = [];
  const fields = plan.states.fields.flatMap((field) =>
    Array.from({ length: field.bits === 0 ? 0 : field.count }, (_, i) => {
      const bits = { ...positionOf(field, i), mask: maskOf(field.bits) };
      return isReference(field.shape)
        ? { ...bits, reference: references.push({ ...bits, kind: kinds.indexOf(field.shape) }) - 1 }
        : bits;
    }),
  );
  const data: TablesData = {
    ...(spec.data as SystemData),
    heap: new Heap(memory, () => {}).snapshot(),
    kinds,
  };
  return {
    ...spec,
    module: new URL("./tables.js", import.meta.url).href,
    data,
    references,
    fields,
    signature: signatureOf(plan, chain),
    observed: observedBy(plan),
  };
}

/** The tables for a plan's states, whose references are to this heap. */
export function ownTables(
  plan: SearchPlan,
  heap: HeapMemory,
  charge: (bytes: number) => void,
): OrderedContents {
  const flattener = new Flattener(kindsOf(plan), new Heap(heap, charge));
  return {
    flatten: (...args) => flattener.flatten(...args),
    restore: (...args) => flattener.restore(...args),
    compare: (a, b) => plan.states.compare(a, b),
  };
}

function kindsOf({ states }: SearchPlan): Shape[] {
  return [...new Set(states.fields.map(({ shape }) => shape))].filter(isReference);
}

/** Identifies the probes. That of a deadlock, always the first, is left out: its note is not worth expanding a saved level again. */
function observedBy({ probes }: SearchPlan): string | undefined {
  const places = probes.flatMap((probe) => {
    if (probe.on === "deadlock" || probe.on === "refutation") return [];
    const { span } = "condition" in probe ? probe.condition : probe.bound;
    return [[probe.on, span.start, span.end]];
  });
  return places.length === 0 ? undefined : createHash("sha256").update(JSON.stringify(places)).digest("hex");
}

/** Covers all that gives the numbers in a search's files their meaning, and nothing else that the compiler decides. */
function signatureOf({ layout, findings, cuts, origin }: SearchPlan, { original }: Chain): string {
  const outline = (shape: Shape): unknown => {
    if (shape.kind === "int") return [shape.low, shape.high];
    if (shape.kind === "data")
      return [
        shape.packed,
        shape.variants.map((parts) => parts.map((part) => (part === shape ? "self" : outline(part)))),
      ];
    return shape.kind === "never" ? null : [shape.kind, shape.packed, outline(shape.element)];
  };
  const fields = [...layout.fields].flatMap(([{ name }, storage]) =>
    fieldsOf(storage).map(({ shape, count, bits, word, shift }) => [
      name,
      outline(shape),
      count,
      bits,
      word,
      shift,
    ]),
  );
  const checks = findings.map((finding) =>
    Object.entries(finding)
      .map(([key, value]) => `${key} ${typeof value === "string" ? value : value.name}`)
      .sort(),
  );
  const hash = createHash("sha256").update(JSON.stringify([fields, checks, cuts.map(({ name }) => name)]));
  const { locations } = original.interpreter.layout;
  for (const state of origin?.states ?? [])
    hash.update(JSON.stringify(locations.map((at) => jsonOf(valueIn(state, at), at.groundType))));
  return hash.digest("hex");
}
