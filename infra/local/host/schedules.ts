import { createRepeater } from "../chains/repeat.ts";
import type { LocalFunction } from "./function.ts";
import { findFunction } from "./functions.ts";
import type { Authorize } from "./roles.ts";
import type { Template } from "./template.ts";

interface ScheduleProperties {
  ScheduleExpression: string;
  Target: { Arn: string; RoleArn: string; Input: string };
}

export interface Schedules {
  start(): void;
  /** Resolves once the invocations that are under way have ended. */
  pause(): Promise<void>;
  /** Fires one function's schedule now. It rejects if the invocation fails. */
  fire(functionName: string): Promise<void>;
}

/** The template's schedules, paused. */
export function createSchedules(
  template: Template,
  { functions, authorize, minuteMs }: { functions: LocalFunction[]; authorize: Authorize; minuteMs: number },
): Schedules {
  const schedules = template.resources<ScheduleProperties>("AWS::Scheduler::Schedule").map(({ id, properties }) => {
    const { ScheduleExpression, Target } = properties();
    const minutes = /^rate\((\d+) minutes?\)$/.exec(ScheduleExpression)?.[1];
    if (minutes === undefined) throw new Error(`The local stack cannot run ${id}: it knows only rates in minutes.`);
    authorize(Target.RoleArn, "lambda:InvokeFunction", Target.Arn);

    const target = findFunction(functions, Target.Arn);
    const fire = (): Promise<unknown> => target.invoke("schedule", JSON.parse(Target.Input));
    // A failed invocation is already in the function's log.
    return { name: target.name, fire, ...createRepeater(fire, Number(minutes) * minuteMs, () => undefined) };
  });

  return {
    start() {
      for (const schedule of schedules) schedule.start();
    },
    async pause() {
      await Promise.all(schedules.map((schedule) => schedule.pause()));
    },
    async fire(functionName) {
      const schedule = schedules.find(({ name }) => name === functionName);
      if (schedule === undefined) throw new Error(`No schedule starts ${functionName}.`);
      await schedule.fire();
    },
  };
}
