import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { APIGatewayProxyEventV2 } from "aws-lambda";
import { ACCOUNT } from "../services/account.ts";

export interface RouteMatch {
  routeKey: string;
  pathParameters?: Record<string, string>;
}

const TEXT_TYPE = /^(text\/|application\/(json|xml|javascript)\b)/i;

/** API Gateway's payload format 2.0. Repeated headers and query parameters are joined with commas. */
export function httpEvent(request: IncomingMessage, body: Buffer, route: RouteMatch): APIGatewayProxyEventV2 {
  const [rawPath = "/", rawQueryString = ""] = (request.url ?? "/").split(/\?(.*)/s);
  const query = new URLSearchParams(rawQueryString);
  const { cookie, ...others } = request.headersDistinct;
  const headers = Object.fromEntries(Object.entries(others).map(([name, values]) => [name, values?.join(",")]));
  const isBase64Encoded = body.length > 0 && !(TEXT_TYPE.test(headers["content-type"] ?? "") && isUtf8(body));
  const now = new Date();

  return {
    version: "2.0",
    ...route,
    rawPath,
    rawQueryString,
    headers,
    ...(cookie && { cookies: cookie.flatMap((line) => line.split(/; */)) }),
    ...(query.size > 0 && {
      queryStringParameters: Object.fromEntries([...query.keys()].map((key) => [key, query.getAll(key).join(",")])),
    }),
    ...(body.length > 0 && { body: body.toString(isBase64Encoded ? "base64" : "utf8") }),
    isBase64Encoded,
    requestContext: {
      accountId: ACCOUNT,
      apiId: "local",
      domainName: headers.host ?? "127.0.0.1",
      domainPrefix: "local",
      http: {
        method: request.method ?? "GET",
        path: rawPath,
        protocol: "HTTP/1.1",
        sourceIp: request.socket.remoteAddress ?? "127.0.0.1",
        userAgent: headers["user-agent"] ?? "",
      },
      requestId: randomUUID(),
      routeKey: route.routeKey,
      stage: "$default",
      time: now.toUTCString(),
      timeEpoch: now.getTime(),
    },
  };
}
