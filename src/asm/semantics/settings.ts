/** Values for params, from `--set` or from a saved file. */
import type { Constant, Model } from "../core/model.js";
import { type Diagnostic, ModelError } from "../core/source.js";
import type { GroundType, TypeOf } from "../core/types.js";
import { Data, type Value } from "../core/value.js";
import { staticsOf } from "../core/statics.js";
import { didYouMean } from "../core/suggest.js";
import { reject } from "./instance.js";
import { paramLabel, paramsIn, paramsNamed, qualifiedName } from "./params.js";
import { describe, readValue } from "./written-value.js";

/** A param's value: as the command line would give it, or as a file holds it. */
export type Setting = string | number | boolean | StoredValue;

/** A param's value from a file. It is read only once the param's ground type is known, which may need other params. */
export interface StoredValue {
  /** The value as a message shows it. */
  readonly text: string;
  read(type: GroundType): Value | undefined;
  /** The param has had this value before. Like a default, it may then lie outside the bounds within its type. */
  readonly isRecorded?: boolean;
}

/** The values to give to params. A key is one param, or a name as `--set` takes it. */
export type Settings = ReadonlyMap<Constant | string, Setting>;

/**
 * The setting for each param. Where several keys cover a param, the most specific counts: the param itself, its
 * qualified name, that of another copy of its declaration, and last its bare name. Throws a `ModelError` for an
 * unknown name.
 */
export function settingsByParam(model: Model, settings: Settings): Map<Constant, Setting> {
  const named = [...settings].flatMap(([key, value]) =>
    typeof key === "string" ? [{ name: key.normalize(), value }] : [],
  );
  const unknown = unknownSettings(model, new Set(named.map(({ name }) => name)));
  if (unknown.length > 0) throw new ModelError(unknown);
  const resolved = new Map<Constant, Setting>();
  for (const param of paramsIn(model)) {
    const covering = named.filter(({ name }) => paramsNamed(model, name).includes(param));
    const specific = covering.filter(({ name }) => name !== param.name);
    const exact = specific.filter(({ name }) => name === qualifiedName(model, param));
    const setting = settings.get(param) ?? [...covering, ...specific, ...exact].at(-1)?.value;
    if (setting !== undefined) resolved.set(param, setting);
  }
  return resolved;
}

/** Whether the type is a number, `Bool` or an enum. */
export function isScalar<B>(type: TypeOf<B>): boolean {
  if (type.kind !== "data") return type.kind === "bool" || type.kind === "int";
  return type.variants.every(({ fields }) => fields.length === 0);
}

export function storedValueOf(param: Constant, setting: Setting): StoredValue {
  if (typeof setting === "object") return setting;
  const text = String(setting).normalize();
  return {
    text,
    read: (type) => (isScalar(type) ? readScalar(text, type) : readCompound(param, text, type)),
  };
}

/** A scalar is one word, and is not parsed, since an enum of another language may have names that mcheck's forbids. */
function readScalar(text: string, type: GroundType): Value | undefined {
  if (type.kind === "bool") return text === "true" ? true : text === "false" ? false : undefined;
  if (type.kind === "int") {
    return /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) + 0 : undefined;
  }
  const tag = wordsOf(type).indexOf(text);
  return tag >= 0 ? new Data(tag, []) : undefined;
}

function readCompound({ name, span }: Constant, text: string, type: GroundType): Value {
  try {
    return readValue({ name: `--set ${name}`, text }, type);
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    const [first] = thrown.diagnostics;
    const note = { message: `'${name}' is declared here`, span };
    return reject({ ...first, message: `cannot set '${name}': ${first.message}`, note });
  }
}

/** The names of the values of `Bool` or an enum. */
function wordsOf(type: GroundType): string[] {
  if (type.kind === "bool") return ["true", "false"];
  return type.kind === "data" && isScalar(type) ? type.variants.map(({ name }) => name) : [];
}

export function illTypedSetting(param: Constant, text: string, type: GroundType): Diagnostic {
  const reason = !isScalar(type)
    ? "that is not a value of its type"
    : /^[+-]?\d{16,}$/.test(text) && type.kind === "int"
      ? "that is beyond 2^53"
      : `it takes ${describe(type)}`;
  const help = didYouMean(text, wordsOf(type));
  return {
    code: "ill-typed-setting",
    message: `cannot set '${param.name}' to '${text}': ${reason}`,
    span: param.span,
    ...(help !== undefined && { help }),
  };
}

/** A diagnostic for each name that is not a parameter of the model. */
export function unknownSettings(model: Model, names: Iterable<string>): Diagnostic[] {
  const params = paramsIn(model).map((param) => paramLabel(model, param));
  return [...names]
    .filter((name) => paramsNamed(model, name).length === 0)
    .map((name): Diagnostic => {
      const constant = model.constants.find((candidate) => candidate.name === name);
      if (constant !== undefined) {
        const help = "declare it with 'param' to let --set change it";
        return {
          code: "setting-of-const",
          message: `cannot set '${name}': it is a const`,
          span: constant.span,
          help,
        };
      }
      if (model.machines.flatMap(staticsOf).some((variable) => variable.name === name)) {
        const help = "add a param for its value, and tie the two with 'assume'";
        return { code: "unknown-param", message: `cannot set '${name}': it is a static`, help };
      }
      const known =
        params.length === 0 ? "the model has no parameters" : `the parameters are ${params.join(", ")}`;
      const help = didYouMean(name, [...params, ...paramsIn(model).map((param) => param.name)]) ?? known;
      return { code: "unknown-param", message: `unknown parameter '${name}'`, help };
    });
}
