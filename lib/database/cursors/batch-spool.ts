// Keeps batches of rows that were fetched before their reader asked: a few in memory, and the rest in a file.
import { SpoolFile, type Extent } from './spool-file';

const MAX_BYTES_IN_MEMORY = 2 ** 20;

// A stream that its reader has dropped is never closed, and its file would count against the limit for ever.
const dropped = new FinalizationRegistry<SpoolFile>((file) => void file.close());

/** First in, first out, and one call at a time. The values must be such as JSON keeps. */
export class BatchSpool {
  private readonly batches: (Buffer | Extent)[] = [];
  private readonly file = new SpoolFile();
  private bytesInMemory = 0;

  constructor() {
    dropped.register(this, this.file);
  }

  get isEmpty(): boolean {
    return this.batches.length === 0;
  }

  get hasRoom(): boolean {
    return this.bytesInMemory < MAX_BYTES_IN_MEMORY || this.file.hasRoom;
  }

  /** A batch that cannot be written stays in memory. */
  async push(rows: unknown[][]): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(rows));
    const extent = this.bytesInMemory >= MAX_BYTES_IN_MEMORY ? await this.file.append(bytes) : undefined;
    if (!extent) this.bytesInMemory += bytes.length;
    this.batches.push(extent ?? bytes);
  }

  async shift(): Promise<unknown[][]> {
    const kept = this.batches.shift()!;
    if (Buffer.isBuffer(kept)) this.bytesInMemory -= kept.length;
    const bytes = Buffer.isBuffer(kept) ? kept : await this.file.read(kept);
    return JSON.parse(bytes.toString()) as unknown[][];
  }

  /** Never fails. */
  close(): Promise<void> {
    this.batches.length = 0;
    return this.file.close();
  }
}
