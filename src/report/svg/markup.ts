/** XML and HTML. A string is always text, so only `raw` can make markup of one. */
import { type Line, line } from "../text/line.js";

export interface Markup {
  readonly source: string;
}

export type Content = Markup | string | undefined | readonly Content[];

export type Attributes = Readonly<Record<string, string | number | undefined>>;

/** Markup that is not escaped. It must never hold text from a model. */
export function raw(source: string): Markup {
  return { source };
}

export function element(name: string, attributes: Attributes, ...content: readonly Content[]): Markup {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return "";
    return ` ${key}="${typeof value === "number" ? Math.round(value * 10) / 10 : escaped(value)}"`;
  });
  return raw(`<${name}${written.join("")}>${sourceOf(content)}</${name}>`);
}

export function sourceOf(content: Content): string {
  if (content === undefined) return "";
  if (typeof content === "string") return escaped(content);
  return "source" in content ? content.source : content.map(sourceOf).join("");
}

/** A line's pieces, each with its style as a class. */
export function spans(name: "span" | "tspan", text: Line): Content {
  return text.map(({ text, style }) => (style === "plain" ? text : element(name, { class: style }, text)));
}

/** XML has no way to write control characters, half a surrogate pair, U+FFFE or U+FFFF. */
function escaped(text: string): string {
  return (line(text).at(0)?.text ?? "")
    .replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
