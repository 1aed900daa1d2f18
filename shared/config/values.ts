// Every scalar of the config arrives as text, so that no address or amount passes through a float.
import { getAddress, parseUnits } from "ethers";
import { z } from "zod";

/** A scalar that `read` converts, or refuses with a message that says what is expected. */
export function scalar<T>(expected: string, read: (text: string) => T | undefined): z.ZodType<T, string> {
  const missing = (input: unknown): string => `${input === undefined ? "is missing: " : ""}expected ${expected}`;
  return z.string({ error: (issue) => missing(issue.input) }).transform((text, context) => {
    const value = read(text.trim());
    if (value !== undefined) return value;
    context.addIssue({ code: "custom", message: `expected ${expected}, found ${JSON.stringify(text)}` });
    return z.NEVER;
  });
}

export function readInteger(text: string, min: number, max: number): number | undefined {
  const value = /^\d+(_\d+)*$/.test(text) ? Number(text.replaceAll("_", "")) : Number.NaN;
  return value >= min && value <= max ? value : undefined;
}

export function integer(min: number, max: number = Number.MAX_SAFE_INTEGER): z.ZodType<number, string> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return scalar(`a whole number ${range}`, (text) => readInteger(text, min, max));
}

export function oneOf<const T extends string>(...choices: T[]): z.ZodType<T, string> {
  return scalar(`one of ${choices.join(", ")}`, (text) => choices.find((choice) => choice === text.toLowerCase()));
}

export const flag = scalar("true or false", (text) => {
  if (/^(true|yes|on)$/i.test(text)) return true;
  return /^(false|no|off)$/i.test(text) ? false : undefined;
});

export const NAME_PATTERN = /^[a-z][a-z0-9-]{0,31}$/;
export const NAME_RULE = "a name of up to 32 lower-case letters, digits and hyphens that starts with a letter";
export const name = scalar(NAME_RULE, (text) => (NAME_PATTERN.test(text) ? text : undefined));

const SECRET_NAME_RULE = "expected the name of a secret in Secrets Manager, not the secret itself";

/** Unlike other scalars it is not repeated in its error, since a wrong one may be a credential. */
export const secretName = z
  .string(SECRET_NAME_RULE)
  .trim()
  .regex(/^[\w/+=.@-]{1,256}$/, SECRET_NAME_RULE);

export const address = scalar("an address: 0x and 40 hex digits, in lower case or with a right checksum", (text) => {
  try {
    return /^0x[0-9a-f]{40}$/i.test(text) ? getAddress(`0x${text.slice(2)}`) : undefined;
  } catch {
    return undefined;
  }
});

/** A number and its unit, as in `0.1 ETH`, counted in the smallest step. Digits below that step are refused. */
export function readQuantity(text: string, decimalsByUnit: Readonly<Record<string, number>>): bigint | undefined {
  const [, digits, unit] = /^(\d+(?:_\d+)*(?:\.\d+)?)\s*([a-z]+)$/i.exec(text) ?? [];
  const decimals = Object.entries(decimalsByUnit).find(([known]) => known === unit?.toLowerCase())?.[1];
  if (digits === undefined || decimals === undefined) return undefined;
  if ((digits.split(".")[1] ?? "").replace(/0+$/, "").length > decimals) return undefined;
  return parseUnits(digits.replaceAll("_", ""), decimals);
}

const NATIVE_UNITS = { wei: 0, gwei: 9, eth: 18, ether: 18, pol: 18, native: 18 };

/** In wei. */
export const nativeAmount = scalar('an amount with its unit, such as "0.1 ETH" or "30 gwei"', (text) =>
  text === "0" ? 0n : readQuantity(text, NATIVE_UNITS),
);

const SECONDS: ReadonlyArray<[RegExp, number]> = [
  [/^(s|secs?|seconds?)$/i, 1],
  [/^(m|mins?|minutes?)$/i, 60],
  [/^(h|hours?)$/i, 3600],
  [/^(d|days?)$/i, 86_400],
];

/** In seconds. */
export const duration = scalar('a time above zero with its unit, such as "30s", "5m", "2h" or "7d"', (text) => {
  const [, digits, unit = ""] = /^(\d{1,9}(?:\.\d+)?)\s*([a-z]+)$/i.exec(text) ?? [];
  const seconds = Number(digits) * (SECONDS.find(([pattern]) => pattern.test(unit))?.[1] ?? 0);
  return seconds > 0 ? seconds : undefined;
});

/** A section that may be left out, or left empty when all its lines are commented out. */
export function section<T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> {
  return z.preprocess((value) => (value === "" ? {} : value), schema).prefault({});
}
