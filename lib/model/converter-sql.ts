/** Splits a converter's SQL at each `?` that stands outside quotes. */
export function splitAtValue(text: string): string[] {
  return text.replace(/'[^']*'|"[^"]*"|\?/g, (found) => (found === '?' ? '\0' : found)).split('\0');
}
