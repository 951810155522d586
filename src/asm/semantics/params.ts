/** The names of params. A param is identified by its declaration, and gets a unique name here for people and files. */
import type { Constant, Machine, Model } from "../core/model.js";

const namesByModel = new WeakMap<Model, ReadonlyMap<Constant, string>>();
const groupsByModel = new WeakMap<Model, ReadonlyMap<string, readonly Constant[]>>();

export function paramsIn(model: Model): Constant[] {
  return model.constants.filter(({ param }) => param);
}

/**
 * A name that no other param of the model has, such as `Big.limit` or `a.n`. A param of the main file keeps its own.
 */
export function qualifiedName(model: Model, param: Constant): string {
  let names = namesByModel.get(model);
  if (names === undefined) namesByModel.set(model, (names = qualifyAll(paramsIn(model))));
  return names.get(param) as string;
}

/** Two files that are imported without an alias can declare one name. The later param is then `n#2`. */
function qualifyAll(params: readonly Constant[]): Map<Constant, string> {
  const uses = new Map<string, number>();
  return new Map(
    params.map((param) => {
      const { qualifier } = param;
      const name = qualifier === undefined ? param.name : `${qualifier}.${param.name}`;
      const count = (uses.get(name) ?? 0) + 1;
      uses.set(name, count);
      return [param, count === 1 ? name : `${name}#${count}`];
    }),
  );
}

/** The param's own name within a qualified one. */
export function bareNameOf(qualified: string): string {
  return qualified.slice(qualified.lastIndexOf(".") + 1).replace(/#\d+$/, "");
}

/** The params with this bare name. */
export function paramsCalled(model: Model, name: string): readonly Constant[] {
  let groups = groupsByModel.get(model);
  if (groups === undefined) {
    const found = new Map<string, Constant[]>();
    for (const param of paramsIn(model)) found.set(param.name, [...(found.get(param.name) ?? []), param]);
    groupsByModel.set(model, (groups = found));
  }
  return groups.get(name) ?? [];
}

/** The params with the same bare name, this one among them. */
export function namesakesOf(model: Model, { name }: Constant): readonly Constant[] {
  return paramsCalled(model, name);
}

/** The name to show: the bare one, unless the model has another param of that name. */
export function paramLabel(model: Model, param: Constant): string {
  return namesakesOf(model, param).length > 1 ? qualifiedName(model, param) : param.name;
}

/**
 * The params that come from the same declaration, this one among them. A machine that overrides one inherited param
 * has its own copies of the others, since their defaults may depend on it.
 */
export function copiesOf(model: Model, { name, span }: Constant): Constant[] {
  return paramsCalled(model, name).filter(
    (other) => other.span.source === span.source && other.span.start === span.start,
  );
}

/** What `--set name=...` sets: every param with that bare name, or else the declaration with that qualified name. */
export function paramsNamed(model: Model, name: string): readonly Constant[] {
  const bare = paramsCalled(model, name);
  if (bare.length > 0) return bare;
  const qualified = paramsCalled(model, bareNameOf(name)).find(
    (param) => qualifiedName(model, param) === name,
  );
  return qualified ? copiesOf(model, qualified) : [];
}

/** The params on which these machines or constants depend, also through their types and the machines they refine. */
export function paramsUsedBy(model: Model, roots: readonly (Machine | Constant)[]): Constant[] {
  const nodes = new Set<object>(roots);
  for (const node of nodes) {
    const entries = node instanceof Map || node instanceof Set ? node.entries() : Object.entries(node);
    for (const [key, child] of entries as Iterable<[unknown, unknown]>)
      if (key !== "span" && typeof child === "object" && child !== null) nodes.add(child);
  }
  return paramsIn(model).filter((param) => nodes.has(param));
}
