import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { listenOnLoopback } from "../../infra/local/loopback.ts";

/** Loads the SDK only once it cannot reach for its own default URL, or for a proxy. */
export async function loadSdk(apiUrl: string) {
  Object.assign(process.env, { DEFENDER_API_URL: apiUrl, no_proxy: "*", NO_PROXY: "*" });
  return (await import("@openzeppelin/defender-sdk")).Defender;
}

/** Stands between the SDK and the stack. `front.tamper(request)` may change a request, or set its `losesReply`. */
export async function startFront(target: () => string) {
  const front = { tamper: (_request) => undefined, seen: [] };
  const server = createServer(async (incoming, response) => {
    const { host, connection, "content-length": _, ...headers } = incoming.headers;
    const request = { method: incoming.method, path: incoming.url, headers, body: (await text(incoming)) || undefined };
    front.tamper(request);
    const reply = await fetch(target() + request.path, request).catch(() => undefined);
    front.seen.push(`${request.method} ${request.path} ${reply?.status}`);
    if (reply === undefined || request.losesReply) response.destroy();
    else response.writeHead(reply.status, { "content-type": "application/json" }).end(await reply.text());
  });
  return Object.assign(front, await listenOnLoopback(server));
}

/** Takes status webhooks. `answer(request, response)` may reply in its own way, or never. */
export async function startReceiver(answer = (_request, response) => response.end()) {
  const received = [];
  const server = createServer(async (request, response) => {
    const raw = await text(request);
    const entry = { path: request.url, headers: request.headers, raw, body: JSON.parse(raw || "{}") };
    received.push(entry);
    answer(entry, response);
  });
  return { received, ...(await listenOnLoopback(server)) };
}
