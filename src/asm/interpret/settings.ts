import type { Constant, Model } from "../core/model.js";
import type { Diagnostic } from "../core/source.js";
import type { Sort } from "../core/types.js";
import { Data, type Value } from "../core/value.js";
import { didYouMean } from "../syntax/suggest.js";

/** The value that a setting's text stands for, if any. A parameter is a number, a Bool or an enum. */
export function parseSetting(text: string, sort: Sort): Value | undefined {
  if (sort.kind === "bool") return text === "true" ? true : text === "false" ? false : undefined;
  if (sort.kind === "int") {
    return /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) + 0 : undefined;
  }
  if (sort.kind !== "data") return undefined;
  const tag = sort.variants.findIndex(({ name, fields }) => name === text && fields.length === 0);
  return tag >= 0 ? new Data(tag, []) : undefined;
}

/** The words that `parseSetting` takes for a sort. */
function wordsOf(sort: Sort): string[] {
  if (sort.kind === "bool") return ["true", "false"];
  if (sort.kind === "int") return ["an integer"];
  if (sort.kind !== "data") return [];
  return sort.variants.filter(({ fields }) => fields.length === 0).map(({ name }) => name);
}

export function illTypedSetting(param: Constant, text: string, sort: Sort): Diagnostic {
  const words = wordsOf(sort);
  const expected = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(words);
  const reason =
    words.length === 0
      ? "a parameter of its type can only be changed in the model"
      : /^[+-]?\d{16,}$/.test(text) && sort.kind === "int"
        ? "that is beyond 2^53"
        : `it takes ${expected}`;
  const help = didYouMean(text, words);
  return {
    code: "ill-typed-setting",
    message: `cannot set '${param.name}' to '${text}': ${reason}`,
    span: param.span,
    ...(help !== undefined && { help }),
  };
}

/** A diagnostic for each name that is not a parameter of the model. */
export function unknownSettings(model: Model, names: Iterable<string>): Diagnostic[] {
  const params = model.constants.filter((constant) => constant.param).map((param) => param.name);
  return [...names]
    .filter((name) => !params.includes(name))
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
      const known =
        params.length === 0 ? "the model has no parameters" : `the parameters are ${params.join(", ")}`;
      const help = didYouMean(name, params) ?? known;
      return { code: "unknown-param", message: `unknown parameter '${name}'`, help };
    });
}
