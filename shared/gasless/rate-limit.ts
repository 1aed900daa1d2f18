import { isIPv6 } from "node:net";
import { Problem } from "../http/problem.ts";
import type { Counters } from "../store/counters.ts";
import type { GaslessChain } from "./context.ts";

const WINDOW_SECONDS = 60;

export function limitIp(counters: Counters, on: GaslessChain, ip: string): Promise<void> {
  return limit(counters, on, networkOf(ip), on.policy.rateLimits.perIp, "IP address");
}

/** Only once the signature is checked, or a stranger could use up anybody's limit. */
export function limitSigner(counters: Counters, on: GaslessChain, signer: string): Promise<void> {
  return limit(counters, on, signer, on.policy.rateLimits.perSigner, "signer");
}

/** One subscriber gets a whole IPv6 /64, so it counts as one address. */
export function networkOf(ip: string): string {
  const host = isIPv6(ip) ? URL.parse(`http://[${ip}]`)?.hostname.slice(1, -1) : undefined;
  if (host === undefined || host.startsWith("::ffff:")) return ip;
  const [head = [], tail = []] = host.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}

async function limit(counters: Counters, on: GaslessChain, subject: string, most: number, kind: string): Promise<void> {
  const seconds = on.services.now() / 1000;
  const windowEnd = (Math.floor(seconds / WINDOW_SECONDS) + 1) * WINDOW_SECONDS;
  const name = `rate#${on.chain.chainId}#${subject}#${windowEnd}`;

  // Once an instance has seen the limit passed, the rest of a flood costs it no write.
  const seen = await on.cached(name, WINDOW_SECONDS * 1000, async () => ({ count: 0 }));
  const count = seen.count >= most ? most + 1 : await counters.increment(name, windowEnd + WINDOW_SECONDS);
  seen.count = Math.max(seen.count, count);
  if (count <= most) return;
  const detail = `One ${kind} may send ${most} requests a minute on ${on.chain.name}.`;
  throw new Problem(429, "rate_limited", detail, { retryAfter: windowEnd - seconds });
}
