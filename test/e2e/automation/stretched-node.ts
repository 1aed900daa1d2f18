import { id, toQuantity } from "ethers";

/**
 * Anvil needs over two minutes to mine 100,000 blocks. This gives an RPC proxy a chain in which each real block
 * after `base` has `stride - 1` empty ones before it. Blocks with logs keep their real hashes and contents.
 */
export function stretched(base: number, stride: number) {
  const outward = (real) => toQuantity(real <= base ? Number(real) : base + (real - base) * stride);
  const inward = (shown) => (shown <= base ? Number(shown) : base + (shown - base) / stride);

  return async ({ method, params }, forward) => {
    if (method === "eth_blockNumber") return { result: outward((await forward()).result) };

    if (method === "eth_getBlockByNumber") {
      const real = params[0] === "latest" ? undefined : inward(params[0]);
      const { result } = await forward(real === undefined ? {} : { params: [toQuantity(Math.floor(real)), false] });
      if (real === undefined || Number.isInteger(real))
        return { result: { ...result, number: outward(result.number) } };
      return { result: { ...result, number: params[0], hash: id(params[0]), transactions: [] } };
    }

    if (method === "eth_getLogs") {
      const [from, to] = [Math.ceil(inward(params[0].fromBlock)), Math.floor(inward(params[0].toBlock))];
      if (from > to) return { result: [] };
      const { result } = await forward({
        params: [{ ...params[0], fromBlock: toQuantity(from), toBlock: toQuantity(to) }],
      });
      return { result: result.map((log) => ({ ...log, blockNumber: outward(log.blockNumber) })) };
    }
    return forward();
  };
}
