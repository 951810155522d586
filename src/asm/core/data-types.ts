/** Questions about the structure of types. */

/** The parts of data types. */
import type { Expr, Type } from "./expr.js";
import { type DataType, SOME } from "./types.js";

export type DataTypeUse = DataType<Expr>;

/** The type itself, if it is a data type of this form. */
export function asForm(type: Type | undefined, form: DataTypeUse["form"]): DataTypeUse | undefined {
  return type?.kind === "data" && type.form === form ? type : undefined;
}

export function fieldTypes(type: DataTypeUse, tag = 0): Type[] {
  return type.variants[tag].fields.map((field) => field.type);
}

/** What an option holds; undefined for other types. */
export function contentOf(type: Type | undefined): Type | undefined {
  return asForm(type, "option")?.variants[SOME].fields[0].type;
}
