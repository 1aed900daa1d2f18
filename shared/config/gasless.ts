import { z } from "zod";

/** `chains.<name>.gasless`: what the public endpoint accepts on one chain. */
export const gaslessSchema = z.strictObject({});
