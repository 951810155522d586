import { assertNever } from "../../asm/core/source.js";
import { type DataType, NONE, SOME, type Sort } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { jsonOf } from "../json.js";
import type { TypedValue, TypeId, TypeInfo } from "../result.js";
import { atomFormsOf } from "../term-json.js";

/** The `types` of one trace. Sorts that a reader cannot tell apart share an entry. */
export class TypeTable {
  readonly types: TypeInfo[] = [];
  private readonly bySort = new Map<Sort, TypeId>();
  private readonly byContent = new Map<string, TypeId>();

  idOf(sort: Sort): TypeId {
    const known = this.bySort.get(sort);
    if (known !== undefined) return known;
    const info = this.infoOf(sort);
    const content = JSON.stringify(info);
    const id = this.byContent.get(content) ?? this.types.push(info) - 1;
    this.byContent.set(content, id);
    this.bySort.set(sort, id);
    return id;
  }

  typed({ value, sort }: { readonly value: Value; readonly sort: Sort }): TypedValue {
    return { value: jsonOf(value, sort), type: this.idOf(sort) };
  }

  private infoOf(sort: Sort): TypeInfo {
    switch (sort.kind) {
      case "bool":
      case "int":
      case "never":
        return { kind: sort.kind };
      case "symmetric":
        return { kind: "symmetric", name: sort.name, size: sort.size };
      case "data":
        return this.infoOfData(sort);
      case "set":
      case "seq":
      case "bag":
        return { kind: sort.kind, element: this.idOf(sort.element) };
      case "map": {
        const [key, value] = this.fieldsOf(sort.element, 0);
        return { kind: "map", key, value };
      }
      default:
        return assertNever(sort);
    }
  }

  private infoOfData(sort: DataType<number>): TypeInfo {
    switch (sort.form) {
      case "union": {
        if (sort.numerals) return { kind: "int" };
        const variants = sort.variants.map(({ name }, tag) => ({ name, fields: this.fieldsOf(sort, tag) }));
        return { kind: "union", name: sort.name, variants };
      }
      case "record": {
        const fields = sort.variants[0].fields.map(({ name, type }) => ({ name, type: this.idOf(type) }));
        return { kind: "record", name: sort.name, fields };
      }
      case "term": {
        const atoms = atomFormsOf(sort).map(({ sort, tag }) => ({
          type: this.idOf(sort),
          ...(tag && { tag }),
        }));
        return { kind: "term", name: sort.name, atoms };
      }
      case "tuple":
        return { kind: "tuple", fields: this.fieldsOf(sort, 0) };
      case "option": {
        const { name } = sort.variants[NONE];
        return {
          kind: "option",
          element: this.fieldsOf(sort, SOME)[0],
          ...(name !== "none" && { none: name }),
        };
      }
      case "enc": {
        const [key, content] = this.fieldsOf(sort, 0);
        return { kind: "enc", key, content };
      }
      default:
        return assertNever(sort.form);
    }
  }

  private fieldsOf(sort: DataType<number>, tag: number): TypeId[] {
    return sort.variants[tag].fields.map((field) => this.idOf(field.type));
  }
}
