// Keeps batches of rows that were fetched before their reader asked: a few in memory, and the rest in a file.
import { promises as fs } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MOST_BYTES_IN_MEMORY = 2 ** 20;
/** For all the spools of the process together. */
const MOST_BYTES_IN_FILES = 2 ** 30;

let bytesInFiles = 0;

/** The batch itself, or where it is in the file. */
type Kept = Buffer | { readonly position: number; readonly length: number };

/** First in, first out, and one call at a time. The values must be such as JSON keeps. */
export class BatchSpool {
  private readonly batches: Kept[] = [];
  private bytesInMemory = 0;
  private file: fs.FileHandle | undefined;
  private fileSize = 0;
  private cannotWrite = false;

  get isEmpty(): boolean {
    return this.batches.length === 0;
  }

  get hasRoom(): boolean {
    return this.bytesInMemory < MOST_BYTES_IN_MEMORY || (!this.cannotWrite && bytesInFiles < MOST_BYTES_IN_FILES);
  }

  /** A batch that cannot be written, as on a disk that is full or read-only, stays in memory. */
  async push(rows: unknown[][]): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(rows));
    if (this.bytesInMemory >= MOST_BYTES_IN_MEMORY) {
      try {
        return void this.batches.push(await this.write(bytes));
      } catch {
        this.cannotWrite = true;
      }
    }
    this.bytesInMemory += bytes.length;
    this.batches.push(bytes);
  }

  async shift(): Promise<unknown[][]> {
    const kept = this.batches.shift()!;
    if (Buffer.isBuffer(kept)) this.bytesInMemory -= kept.length;
    const bytes = Buffer.isBuffer(kept)
      ? kept
      : (await this.file!.read({ ...kept, buffer: Buffer.alloc(kept.length) })).buffer;
    return JSON.parse(bytes.toString()) as unknown[][];
  }

  /** Never fails. */
  async close(): Promise<void> {
    bytesInFiles -= this.fileSize;
    this.batches.length = this.fileSize = 0;
    await this.file?.close().catch(() => undefined);
  }

  private async write(bytes: Buffer): Promise<Kept> {
    if (!this.file) {
      const path = join(tmpdir(), `kindred-stream-${crypto.randomUUID()}`);
      this.file = await fs.open(path, 'wx+', 0o600);
      // Without a name, nobody else can open it, and it goes with the process however that ends.
      await fs.unlink(path);
    }
    const position = this.fileSize;
    await this.file.appendFile(bytes);
    this.fileSize += bytes.length;
    bytesInFiles += bytes.length;
    return { position, length: bytes.length };
  }
}
