// Holds a request, an answer or a file to its shape.
import { z } from "zod";
import { CardletError } from "../platform/errors.ts";

/** An error's code, what is wrong, and the way on. */
export type Fault = readonly [code: string, what: string, hint?: string];

/** From `least` to `most` bytes, as `toHex` writes them: equal bytes are equal texts. */
export function hex(least: number, most = least, flags = ""): z.ZodString {
  const size = least === most ? `${least}` : `${least} to ${most}`;
  const pattern = new RegExp(`^([0-9A-F]{2}){${least},${most}}$`, flags);
  return z.string().regex(pattern, `expected ${size} bytes in hex`);
}

export function anyCaseHex(least: number, most = least): z.ZodString {
  return hex(least, most, "i");
}

/** zod checks every element before an array's `max`, and keeps an issue for each that is wrong. */
export function boundedArray<Element extends z.ZodType>(
  element: Element,
  most: number,
  least = 0,
): z.ZodType<z.output<Element>[]> {
  return z
    .custom<unknown[]>(Array.isArray, "expected an array")
    .refine(({ length }) => length >= least && length <= most, `expected ${least} to ${most} items`)
    .transform((items, context) => {
      const parsed: z.output<Element>[] = [];
      for (const [index, item] of items.entries()) {
        const result = element.safeParse(item);
        if (!result.success) return passOn(result.error, [index], context);
        parsed.push(result.data);
      }
      return parsed;
    });
}

export function boundedRecord<Value extends z.ZodType>(
  key: z.ZodType<string, string>,
  value: Value,
  most: number,
): z.ZodType<Record<string, z.output<Value>>> {
  const record = z.record(key, value);
  return z
    .custom<object>(z.core.util.isPlainObject, "expected an object")
    .refine((object) => Object.keys(object).length <= most, `expected at most ${most} entries`)
    .transform((object, context) => {
      const parsed: Record<string, z.output<Value>> = {};
      for (const entry of Object.entries(object)) {
        const result = record.safeParse(Object.fromEntries([entry]));
        if (!result.success) return passOn(result.error, [], context);
        Object.assign(parsed, result.data);
      }
      return parsed;
    });
}

function passOn({ issues }: z.ZodError, path: PropertyKey[], context: z.RefinementCtx): never {
  for (const issue of issues.slice(0, 1)) {
    context.addIssue({ ...issue, path: [...path, ...issue.path] });
  }
  return z.NEVER;
}

/** Refuses with the place and the cause of the first fault, and never with a value. */
export function check<T>(schema: z.ZodType<T>, value: unknown, [code, what, hint]: Fault): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const place = z.core.toDotPath(issue?.path ?? []).slice(0, 200);
  const cause = (issue?.code === "invalid_key" ? issue.issues[0] : issue)?.message ?? "";
  const message = `${what} is wrong${place === "" ? "" : ` at ${place}`}: ${cause.slice(0, 200)}`;
  throw new CardletError(code, message, { hint });
}

export function checkRequest<T>(schema: z.ZodType<T>, body: unknown): T {
  return check(schema, body, ["bad-request", "the request", "Correct it, and send it again."]);
}
