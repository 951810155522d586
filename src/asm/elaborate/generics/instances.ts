/** Keeps the instances of generics: one for each list of type arguments. */

import { fail } from "../../core/diagnostics.js";
import type { Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { MAX_GROWING_INSTANCES, MAX_INSTANCES } from "../../syntax/limits.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { type Entity, type EntityOf, giveUp, type Lazy, type Scope } from "../names/scope.js";
import type { TypeIds } from "../typing/type-ids.js";
import { Bounds } from "./bounds.js";
import { TypeKeys } from "./type-keys.js";

/** A type or def with type parameters. Each machine that inherits a generic def has its own. */
export interface Generic {
  readonly syntax: DeclarationOf<"type" | "def">;
  readonly scope: Scope;
  /** Opaque types that stand for the type parameters in its template, from which type arguments are inferred. */
  readonly variables: readonly Type[];
}

export interface Instance {
  readonly generic: Generic;
  readonly args: readonly Type[];
  /** As in `Envelope<Vote>`. It is only for display. */
  readonly name: string;
  /** What the type parameters mean in its text. */
  readonly names: ReadonlyMap<string, readonly EntityOf<"type">[]>;
  /** Its first use, and the instance whose text has that use. A template has none. */
  readonly use?: { readonly span: Span; readonly within?: Instance };
}

type Origin = Pick<Instance, "generic" | "args">;

/** The instances of one model. Text that is checked apart from the model, such as a query, adds to a `layer`. */
export class Instances {
  readonly bounds: Bounds;
  /** The declarations that have an instance. */
  readonly used = new Set<Generic["syntax"]>();
  /** The generic records and unions, by their templates. A literal that names no instance has such a type at first. */
  readonly templates: Map<Type, Generic>;
  /** Whether the model declares any generic. */
  hasGenerics: boolean;
  private readonly keys: TypeKeys;
  private readonly unionIds: Map<string, number>;
  /** The origin of each union's instance. A copy of an instance is found by its id, and its arguments lack bounds. */
  private readonly origins: Map<Type | number, Origin>;
  private readonly made = new Map<string, Entity>();
  /** The bodies that are still to be checked. */
  private readonly pending: Lazy<true>[] = [];
  /** While this is above 0, some declaration may lack its type, so no body is checked. */
  private deferrals = 1;
  private isOverLimit = false;

  constructor(private readonly outer?: Instances) {
    this.templates = outer?.templates ?? new Map<Type, Generic>();
    this.hasGenerics = outer?.hasGenerics ?? false;
    this.unionIds = outer?.unionIds ?? new Map<string, number>();
    this.origins = outer?.origins ?? new Map<Type | number, Origin>();
    this.keys = outer?.keys ?? new TypeKeys((type) => this.originOf(type)?.args ?? []);
    this.bounds = outer?.bounds ?? new Bounds(this.keys, (type) => this.originOf(type)?.args);
  }

  /** What is made in the layer is forgotten with it, along with any error in it. */
  layer(): Instances {
    return new Instances(this);
  }

  /** The instance for these arguments. `make` declares it, if it is new. */
  find(instance: Instance, make: () => Entity): Entity {
    const { generic, args, use } = instance;
    const key = [this.keys.number(generic), ...args.map((arg) => this.keys.of(arg).exact)].join();
    const known = this.lookUp(key);
    if (known) return known;
    if (use) {
      this.limitInstances(instance, use.span);
      this.used.add(generic.syntax);
    }
    const entity = make();
    this.made.set(key, entity);
    if (entity.kind === "def") this.pending.push(entity.definition);
    return entity;
  }

  /** Runs `action`, which types an instance, and then checks the bodies that it has called for. */
  deferringBodies<T>(action: () => T): T {
    this.deferrals++;
    try {
      return action();
    } finally {
      this.checkPendingBodies();
    }
  }

  /**
   * Ends one deferral, and checks the pending bodies if it was the last. The first deferral lasts until every
   * declaration has its type. From then on, an instance gets its body as soon as it is used.
   */
  checkPendingBodies(): void {
    // The latest goes first, so that a generic that instantiates itself in several ways meets its limit early.
    if (this.deferrals === 1) while (this.pending.length > 0) this.pending.pop()?.force();
    this.deferrals--;
  }

  /** The id of a generic union's instance. As with any type, two that differ only in bounds are interchangeable. */
  unionId({ generic, args }: Origin, ids: TypeIds): number {
    const key = [this.keys.number(generic), ...args.map((arg) => this.keys.of(arg).erased)].join();
    if (!this.unionIds.has(key)) this.unionIds.set(key, ids.next());
    return this.unionIds.get(key) as number;
  }

  noteUnion(type: Type & { kind: "data" }, origin: Origin): void {
    this.origins.set(type, origin);
    if (!this.origins.has(type.id))
      this.origins.set(type.id, {
        generic: origin.generic,
        args: origin.args.map((arg) => this.bounds.erased(arg)),
      });
  }

  /** The generic union of which this type is an instance, if any. */
  originOf(type: Type | undefined): Origin | undefined {
    return type?.kind === "data" ? (this.origins.get(type) ?? this.origins.get(type.id)) : undefined;
  }

  private lookUp(key: string): Entity | undefined {
    return this.made.get(key) ?? this.outer?.lookUp(key);
  }

  private limitInstances(instance: Instance, span: Span): void {
    if (this.isOverLimit) giveUp();
    const { kind, name } = instance.generic.syntax;
    const earlier = [...enclosing(instance)].filter(({ generic }) => generic === instance.generic);
    if (kind === "type" && earlier.length > 0) {
      fail("cycle", span, `the type '${name.text}' depends on itself`, {
        help: "every type is finite, so none can be recursive",
      });
    }
    const depthOf = ({ args }: Instance): number => Math.max(...args.map((arg) => this.keys.of(arg).depth));
    const smaller = new Set(earlier.map(depthOf).filter((depth) => depth < depthOf(instance)));
    this.isOverLimit = smaller.size >= MAX_GROWING_INSTANCES || this.made.size >= MAX_INSTANCES;
    if (smaller.size >= MAX_GROWING_INSTANCES) {
      fail("endless-generic", span, `'${name.text}' instantiates itself with ever larger types`, {
        help: "each list of type arguments gets its own copy of the def, so a recursive call must not wrap them",
      });
    }
    if (this.isOverLimit)
      fail(
        "too-large",
        span,
        `the generics have more than ${MAX_INSTANCES.toLocaleString("en-US")} instances`,
      );
  }
}

/** The instances whose text has led to this one, from the nearest. */
function* enclosing({ use }: Instance): Generator<Instance> {
  for (let outer = use?.within; outer; outer = outer.use?.within) yield outer;
}
