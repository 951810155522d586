import { matches, type Template } from "./message-type.js";
import type { Term } from "./term.js";

/** The names of a template's tied parts, from left to right. */
export function tiesIn(template: Template, names: number[] = []): number[] {
  if (template.kind === "tied" && !names.includes(template.name)) names.push(template.name);
  if (template.kind === "construct") for (const field of template.fields) tiesIn(field, names);
  return names;
}

/** What a term that matches the template has in the places with this name. */
export function tiedParts(term: Term, template: Template, name: number): Term[] {
  if (template.kind === "tied") return template.name === name ? [term] : [];
  if (template.kind !== "construct") return [];
  return template.fields.flatMap((field, i) => tiedParts(term.args[i], field, name));
}

/** The template with `term` in the places with this name; the same object if it has none. */
export function untie(template: Template, name: number, term: Term): Template {
  if (template.kind === "tied" && template.name === name)
    return matches(term, template.to) ? { kind: "equal", term } : { kind: "either", options: [] };
  if (template.kind !== "construct") return template;
  const fields = template.fields.map((field) => untie(field, name, term));
  return fields.every((field, i) => field === template.fields[i])
    ? template
    : { kind: "construct", tag: template.tag, fields };
}
