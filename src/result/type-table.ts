import { assertNever } from "../asm/core/source.js";
import { type DataType, NONE, SOME, type GroundType } from "../asm/core/types.js";
import type { Value } from "../asm/core/value.js";
import { hasNamedFields } from "../asm/interpret/show.js";
import { jsonOf } from "./value-json.js";
import type { TypedValue, TypeId, TypeInfo } from "./result.js";
import { atomFormsOf } from "./term-json.js";

/** Collects the `types` of one trace. Ground types that look the same in JSON share an entry. */
export class TypeTable {
  readonly types: TypeInfo[] = [];
  private readonly byType = new Map<GroundType, TypeId>();
  private readonly byContent = new Map<string, TypeId>();

  /** `known` are the first entries. */
  constructor(known: readonly TypeInfo[] = []) {
    for (const info of known) this.byContent.set(JSON.stringify(info), this.types.push(info) - 1);
  }

  idOf(type: GroundType): TypeId {
    const known = this.byType.get(type);
    if (known !== undefined) return known;
    const info = this.infoOf(type);
    const content = JSON.stringify(info);
    const id = this.byContent.get(content) ?? this.types.push(info) - 1;
    this.byContent.set(content, id);
    this.byType.set(type, id);
    return id;
  }

  typed({ value, groundType }: { readonly value: Value; readonly groundType: GroundType }): TypedValue {
    return { value: jsonOf(value, groundType), type: this.idOf(groundType) };
  }

  private infoOf(type: GroundType): TypeInfo {
    switch (type.kind) {
      case "bool":
      case "int":
      case "never":
        return { kind: type.kind };
      case "symmetric":
        return { kind: "symmetric", name: type.name, size: type.size };
      case "data":
        return this.infoOfData(type);
      case "set":
      case "seq":
      case "bag":
        return { kind: type.kind, element: this.idOf(type.element) };
      case "map": {
        const [key, value] = this.fieldsOf(type.element, 0);
        return { kind: "map", key, value };
      }
      default:
        return assertNever(type);
    }
  }

  private infoOfData(groundType: DataType<number>): TypeInfo {
    switch (groundType.form) {
      case "union": {
        if (groundType.numerals) return { kind: "int" };
        const variants = groundType.variants.map(({ name, fields, numbered }, tag) => ({
          name,
          fields: this.fieldsOf(groundType, tag),
          ...(hasNamedFields(fields) && { names: fields.map((field) => field.name) }),
          ...(numbered && { numbered }),
        }));
        return { kind: "union", name: groundType.name, variants };
      }
      case "record": {
        const fields = groundType.variants[0].fields.map(({ name, type }) => ({
          name,
          type: this.idOf(type),
        }));
        return { kind: "record", name: groundType.name, fields };
      }
      case "term": {
        const atoms = atomFormsOf(groundType).map(({ groundType, tag }) => ({
          type: this.idOf(groundType),
          ...(tag && { tag }),
        }));
        return { kind: "term", name: groundType.name, atoms };
      }
      case "tuple":
        return { kind: "tuple", fields: this.fieldsOf(groundType, 0) };
      case "option": {
        const { name } = groundType.variants[NONE];
        return {
          kind: "option",
          element: this.fieldsOf(groundType, SOME)[0],
          ...(name !== "none" && { none: name }),
        };
      }
      case "enc": {
        const [key, content] = this.fieldsOf(groundType, 0);
        return { kind: "enc", key, content };
      }
      default:
        return assertNever(groundType.form);
    }
  }

  private fieldsOf(type: DataType<number>, tag: number): TypeId[] {
    return type.variants[tag].fields.map((field) => this.idOf(field.type));
  }
}
