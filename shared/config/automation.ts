import { z } from "zod";
import { secretName } from "./values.ts";

/** `chains.<name>.indexer` */
export const indexerSchema = z.strictObject({});

/** `chains.<name>.keeper` */
export const keeperSchema = z.strictObject({});

const webhook = z.strictObject({ secret: secretName }).optional();

/** `webhooks`: a provider that is not listed is refused. */
export const webhooksSchema = z.strictObject({ alchemy: webhook, quicknode: webhook, openzeppelin: webhook });
