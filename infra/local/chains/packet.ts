import { dataSlice, getAddress, keccak256, toBigInt, toNumber } from "ethers";
import { type ExecutorOptions, parseExecutorOptions } from "./executor-options.ts";

export interface Packet {
  guid: string;
  origin: { srcEid: number; sender: string; nonce: bigint };
  dstEid: number;
  receiver: string;
  message: string;
  header: string;
  /** The hash of the guid and the message, which is what a verifier attests to. */
  payloadHash: string;
  options: ExecutorOptions;
}

/**
 * Reads the arguments of `PacketSent`. The header is version (1 byte), nonce (8), source (4), sender (32),
 * destination (4) and receiver (32). The guid (32) and the message follow.
 */
export function parsePacket(encoded: string, options: string): Packet {
  return {
    guid: dataSlice(encoded, 81, 113),
    origin: {
      srcEid: toNumber(dataSlice(encoded, 9, 13)),
      sender: dataSlice(encoded, 13, 45),
      nonce: toBigInt(dataSlice(encoded, 1, 9)),
    },
    dstEid: toNumber(dataSlice(encoded, 45, 49)),
    receiver: getAddress(dataSlice(encoded, 61, 81)),
    message: dataSlice(encoded, 113),
    header: dataSlice(encoded, 0, 81),
    payloadHash: keccak256(dataSlice(encoded, 81)),
    options: parseExecutorOptions(options),
  };
}

/** Whether `earlier` went before `packet` from the same sender to the same receiver. */
export function precedes(earlier: Packet, packet: Packet): boolean {
  const path = ({ header }: Packet): string => dataSlice(header, 9);
  return path(earlier) === path(packet) && earlier.origin.nonce < packet.origin.nonce;
}
