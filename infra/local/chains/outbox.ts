import { type Packet, parsePacket } from "./packet.ts";
import type { Stop } from "./workers.ts";

export interface Outbox {
  /** Every packet that the chain has sent, oldest first, and whether it lost blocks since the last look. */
  read(): Promise<{ packets: Packet[]; reorged: boolean }>;
}

export function createOutbox({ provider, layerZero: { endpoint } }: Stop): Outbox {
  const topics = endpoint.abi.encodeFilterTopics("PacketSent", []);
  let packets: Packet[] = [];
  let last: { number: number; hash: string | null } | undefined;

  async function read(): Promise<{ packets: Packet[]; reorged: boolean }> {
    const head = await provider.getBlock("latest");
    if (head === null || head.hash === last?.hash) return { packets, reorged: false };

    const reorged = last !== undefined && (await provider.getBlock(last.number))?.hash !== last.hash;
    const fromBlock = last === undefined || reorged ? 0 : last.number + 1;
    const logs = await provider.getLogs({ address: endpoint.address, topics, fromBlock, toBlock: head.number });
    const sent = logs.map((log) => {
      const { encodedPayload, options } = endpoint.abi.decodeEventLog("PacketSent", log.data);
      return parsePacket(encodedPayload, options);
    });

    packets = reorged ? sent : [...packets, ...sent];
    last = head;
    return { packets, reorged };
  }

  return { read };
}
