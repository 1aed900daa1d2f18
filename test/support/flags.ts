/** Reads a command's flag, or ends the command with a message. */
export function wholeNumber(values, flag: string): number {
  if (/^[1-9]\d*$/.test(values[flag])) return Number(values[flag]);
  console.error(`--${flag} takes a whole number of at least 1, not ${JSON.stringify(values[flag])}.`);
  process.exit(2);
}
