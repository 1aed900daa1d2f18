/** A command was given wrong arguments. It is shown with the help, and the exit code is 2. */
export class UsageError extends Error {
  override name = "UsageError";
}
