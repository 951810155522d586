import type { Codec } from "../../compile/runtime/codec.js";
import type { Elements } from "./elements.js";

const CACHE_BITS = 16;
const MEMBER_BITS = 13;
const RECORD_WORDS = 1 << 20;

export function mix(a: number, b: number): number {
  let h = Math.imul(a ^ Math.imul(b, 0x9e3779b1), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 15), 0xc2b2ae35);
  return ((h ^ (h >>> 13)) + 0x27d4eb2f) | 0;
}

/** Elements that occur together, each with a hash of the roles that it has there. */
interface Group {
  hash: number;
  readonly roles: Map<number, number>;
}

/** The group of a value, as a member of a collection that has this role. */
interface Member extends Group {
  readonly codec: Codec;
  readonly value: number;
  readonly role: number;
}

/**
 * Records where the elements occur in a value, in hashes that depend neither on their names nor on heap ids. The
 * hashes only guide the search for a representative: a collision costs time, and never merges two classes.
 *
 * A value's record is the group of the whole value, the number of further groups, and those groups. A group is its
 * hash, its size, and that many pairs of an element and its role. Each member of an outermost set, bag or map is a
 * further group, which keeps apart, say, the edges of a graph.
 */
export class Occurrences {
  /** The records, one after another. A call of `of` may overwrite this array or replace it. */
  records = new Int32Array(RECORD_WORDS);
  private top = 1;
  /** Each entry is three words: a shape, a value, and the offset of the value's record. */
  private readonly cache = new Int32Array(3 << CACHE_BITS).fill(-1);
  private readonly members = new Array<Member | undefined>(1 << MEMBER_BITS).fill(undefined);

  constructor(private readonly elements: Elements) {}

  /** The offset of a value's record in `records`. */
  of(codec: Codec, shape: number, value: number): number {
    const { cache } = this;
    const at = 3 * (Math.imul(value + Math.imul(shape, 0x632be5ab), 0x9e3779b1) >>> (32 - CACHE_BITS));
    if (cache[at] === shape && cache[at + 1] === value) return cache[at + 2];
    const offset = this.record(codec, value);
    cache[at] = shape;
    cache[at + 1] = value;
    return (cache[at + 2] = offset);
  }

  /** The group of some values taken together, such as a location's arguments. */
  together(codecs: readonly Codec[], values: readonly number[]): Group {
    const group: Group = { hash: 0, roles: new Map() };
    codecs.forEach((codec, i) => (group.hash = mix(group.hash, this.walk(codec, values[i], i, group))));
    return group;
  }

  private record(codec: Codec, value: number): number {
    const whole: Group = { hash: 0, roles: new Map() };
    const members: Group[] = [];
    whole.hash = this.walk(codec, value, 0, whole, members);
    const size = members.reduce((sum, { roles }) => sum + 2 + 2 * roles.size, 3 + 2 * whole.roles.size);
    if (this.top + size > this.records.length) {
      if (size >= this.records.length) this.records = new Int32Array(2 * size);
      this.cache.fill(-1);
      this.top = 1;
    }
    const offset = this.top;
    this.write(whole);
    this.records[this.top++] = members.length;
    for (const member of members) this.write(member);
    return offset;
  }

  private write({ hash, roles }: Group): void {
    const { records } = this;
    records[this.top++] = hash;
    records[this.top++] = roles.size;
    for (const [element, role] of roles) {
      records[this.top++] = element;
      records[this.top++] = role;
    }
  }

  /** The group of a member of a collection. There are far fewer members than collections, so it is remembered. */
  private memberGroup(codec: Codec, value: number, role: number): Group {
    const at = mix(value + codec.shape.id, role) >>> (32 - MEMBER_BITS);
    const known = this.members[at];
    if (known?.codec === codec && known.value === value && known.role === role) return known;
    const member = { codec, value, role, hash: 0, roles: new Map<number, number>() };
    member.hash = mix(role, this.walk(codec, value, role, member));
    return (this.members[at] = member);
  }

  /** Adds the value's elements to `group`, and gives its hash. */
  private walk(codec: Codec, value: number, role: number, group: Group, members?: Group[]): number {
    const { shape } = codec;
    const base = this.elements.baseOf(shape);
    if (base >= 0) {
      addRole(group, base + value, mix(role, 1));
      return 0;
    }
    if (codec.isOrdered && !this.elements.occurIn(shape)) return mix(value | 0, (value / 2 ** 32) | 0);
    const tag = codec.tagOf(value);
    let hash = mix(tag, 2);
    codec.parts(value).forEach((part, i) => {
      if (shape.kind === "data" || shape.kind === "seq") {
        hash = mix(hash, this.walk(codec.part(tag, i), part, mix(mix(role, tag), i), group, members));
        return;
      }
      const member = this.memberGroup(codec.element, part, role);
      for (const [element, inner] of member.roles) addRole(group, element, mix(member.hash, inner));
      if (member.roles.size > 1) members?.push(member);
      hash = (hash + member.hash) | 0;
    });
    return hash;
  }
}

function addRole({ roles }: Group, element: number, role: number): void {
  roles.set(element, ((roles.get(element) ?? 0) + role) | 0);
}
