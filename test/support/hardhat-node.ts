import { spawn } from "node:child_process";
import { once } from "node:events";

/** `hardhat node` on a free loopback port. Unlike anvil, it holds replacements to geth's 10% rule. */
export async function startHardhatNode() {
  const args = ["node_modules/.bin/hardhat", "node", "--hostname", "127.0.0.1", "--port", "0"];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"], env: process.env });
  const closed = once(child, "close");

  const rpcUrl = await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      const url = /http:\/\/127\.0\.0\.1:\d+/.exec(String(chunk));
      if (url) resolve(url[0]);
    });
    closed.then(() => reject(new Error("hardhat node did not start")), reject);
  });

  async function stop() {
    child.kill("SIGKILL");
    await closed;
  }
  return { rpcUrl, chainId: 31337, stop };
}
