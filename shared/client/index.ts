export {
  ShuttleAbi,
  ShuttleArrivalsAbi,
  ShuttleDeparturesAbi,
  ShuttleTerminalAbi,
  VaultAbi,
} from "../chain/generated/abis.ts";
export { type Client, type ClientOptions, createClient, type SendOptions, type Wallet } from "./client.ts";
export type { FollowOptions, RelayResult } from "./follow.ts";
export type { Call } from "./intent.ts";
export { RelayError } from "./relay-error.ts";
export type { ChainInfo, Delivery, Quote, RelayedRequest } from "./replies.ts";
