// Results go to standard output, and everything else to standard error.
const styles = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function note(text: string): void {
  process.stderr.write(`${withoutPasswords(text)}\n`);
}

export function warn(text: string): void {
  note(`${paint('yellow', 'Warning:', process.stderr)} ${text}`);
}

export function paint(style: keyof typeof styles, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${styles[style]}m${text}\x1b[0m` : text;
}

/** Shows what is going on in a line that the next call replaces. It prints only to a terminal. */
export function progress(text: string): void {
  if (isTerminal(process.stderr)) process.stderr.write(`\r\x1b[K${text}`);
}

export function count(number: number, noun: string, nouns = `${noun}s`): string {
  return `${number} ${number === 1 ? noun : nouns}`;
}

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== 'dumb';
}

// A password in a URL may hold any character unescaped, so all up to the last @ of the line goes.
function withoutPasswords(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/]*:).*@/g, '$1***@')
    .replace(/(password['"]?\s*[=:]\s*)('[^']*'|"[^"]*"|[^\s&;]+)/gi, '$1***');
}
