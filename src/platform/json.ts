export const MAX_JSON_DEPTH = 64;

/** `JSON.parse`, but deep nesting is refused before it can use up the heap or a checker's stack. */
export function parseShallowJson(text: string): unknown {
  if (nestsTooDeep(text)) throw new SyntaxError(`it nests deeper than ${MAX_JSON_DEPTH} levels`);
  return JSON.parse(text);
}

export function nestsTooDeep(text: string): boolean {
  let depth = 0;
  let inString = false;
  for (const marks = /["\\[\]{}]/g; marks.test(text);) {
    const character = text[marks.lastIndex - 1];
    if (character === '"') inString = !inString;
    else if (inString) marks.lastIndex += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_JSON_DEPTH) return true;
  }
  return false;
}
