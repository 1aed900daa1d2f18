import { HttpApi, HttpMethod } from "aws-cdk-lib/aws-apigatewayv2";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";

/** Requests a second, for each route: a flood of public requests does not use up the webhooks' share. */
const THROTTLE = { rateLimit: 200, burstLimit: 400 };

/** Webhooks go to `webhook` and everything else to `api`, which answers CORS requests itself. */
export function createHttpApi(scope: Construct, { api, webhook }: { api: IFunction; webhook: IFunction }): HttpApi {
  const httpApi = new HttpApi(scope, "HttpApi", {
    apiName: "shuttle-relayer",
    createDefaultStage: false,
    defaultIntegration: new HttpLambdaIntegration("Api", api),
  });
  httpApi.addRoutes({
    path: "/v1/webhooks/{provider}",
    methods: [HttpMethod.POST],
    integration: new HttpLambdaIntegration("Webhook", webhook),
  });
  httpApi.addStage("Stage", { stageName: "$default", autoDeploy: true, throttle: THROTTLE });
  return httpApi;
}
