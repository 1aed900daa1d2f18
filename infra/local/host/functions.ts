import { join } from "node:path";
import { localArn } from "../services/account.ts";
import { createFunction, type FunctionOptions, type LocalFunction } from "./function.ts";
import type { Template } from "./template.ts";

interface FunctionProperties {
  Code: { S3Key: string };
  Handler: string;
  Role: string;
  Timeout: number;
  Environment: { Variables: Record<string, string> };
}

type Shared = Pick<FunctionOptions, "awsEndpoint" | "maxInstances" | "callers" | "onInvocation">;

export function createFunctions(template: Template, logFolder: string, shared: Shared): LocalFunction[] {
  return template.resources<FunctionProperties>("AWS::Lambda::Function").map(({ id, properties }) => {
    const { Code, Handler, Role, Timeout, Environment } = properties();
    const name = Environment.Variables.POWERTOOLS_SERVICE_NAME ?? id;
    return createFunction({
      ...shared,
      name,
      arn: localArn("lambda", `function:${id}`),
      roleArn: Role,
      code: template.assetFolder(Code.S3Key),
      handler: Handler,
      timeoutSeconds: Timeout,
      variables: Environment.Variables,
      logFile: join(logFolder, `${name}.log`),
    });
  });
}

/** By name, logical id or ARN. */
export function findFunction(functions: LocalFunction[], wanted: string): LocalFunction {
  const found = functions.find(({ name, arn }) => name === wanted || arn === wanted || arn.endsWith(`:${wanted}`));
  if (found) return found;
  throw new Error(`There is no function ${wanted}. There are: ${functions.map(({ name }) => name).join(", ")}.`);
}
