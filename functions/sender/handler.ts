import { gaslessHooks } from "../../shared/gasless/hooks.ts";
import { lambdaSender } from "../../shared/relay/sender/lambda-sender.ts";

export const handler = lambdaSender("pool", gaslessHooks).work;
