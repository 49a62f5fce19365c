// The budget under edit, reached by the paths that the server's messages use: inputs[0].components[1].u

const keysOf = (path) => path.match(/[^.[\]]+/g);
const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isListOfObjects = (rows) => Array.isArray(rows) && rows.every(isObject);
const SYNONYMS = { uniform: "rectangular", "u-shaped": "arcsine", gaussian: "normal" };

export const read = (definition, path) => keysOf(path).reduce((node, key) => node?.[key], definition);

// An empty value removes its key, and an object left empty goes with it.
export function write(node, path, value) {
  const [key, ...rest] = keysOf(path);
  if (rest.length) {
    write((node[key] ??= {}), rest.join("."), value);
    if (!Array.isArray(node) && isObject(node[key]) && !Object.keys(node[key]).length) delete node[key];
  } else if (value === "" && !Array.isArray(node)) delete node[key];
  else node[key] = value;
}

// The short forms of the file format spelt out, or null if the text has not a budget's shape.
export function parse(text) {
  let definition;
  try {
    // Numbers stay as they were typed, with their trailing zeros.
    definition = JSON.parse(text, (key, value, context) => (typeof value === "number" ? (context?.source ?? String(value)) : (value ?? undefined)));
  } catch {
    return null;
  }
  if (!isObject(definition) || !isListOfObjects((definition.inputs ??= []))) return null;
  if (!definition.inputs.every((input) => isListOfObjects((input.components ??= [])))) return null;
  const { correlations = [], outputs = [] } = definition;
  if (!Array.isArray(outputs) || !Array.isArray(correlations) || !correlations.every(Array.isArray)) return null;
  if (Array.isArray(definition.model)) definition.model = definition.model.join("\n");
  if (outputs.length) definition.outputs = outputs.map((output) => (isObject(output) ? output : { name: output }));
  for (const row of definition.inputs.flatMap((input) => [input, ...input.components])) {
    if (row.printed !== undefined && !isObject(row.printed)) row.printed = { u: row.printed };
    if (Object.hasOwn(SYNONYMS, row.distribution)) row.distribution = SYNONYMS[row.distribution];
  }
  return definition;
}

// Numbers as typed, or pasted from a row or column of cells. "20,1 20,2" is left for the server to refuse.
export function splitNumbers(text) {
  if (/^\$[\p{L}\p{N}_]+$/u.test(text)) return text;
  const words = text.split(/,(?=\s|$)|[\s;；，、]+/).filter(Boolean);
  const isCommaList = (word) => word.includes(".") || word.split(",").length > 2;
  return words.flatMap((word) => (isCommaList(word) ? word.split(",") : word));
}

export function joinNumbers(value) {
  if (!Array.isArray(value)) return value ?? "";
  return value.some(Array.isArray) ? value.map(joinNumbers).join("\n") : value.join(" ");
}
