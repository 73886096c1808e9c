// Keeps batches of rows that were fetched before their reader asked: a few in memory, and the rest in a temporary file.
import { promises as fs } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MAX_BYTES_IN_MEMORY = 2 ** 20;
/** For all such files of the process together. */
const MAX_BYTES_IN_FILES = 2 ** 30;

let bytesInFiles = 0;

interface SpoolFile {
  handle?: fs.FileHandle;
  size: number;
}

// A stream that its reader has dropped is never closed, and its file would count against the limit for ever.
const dropped = new FinalizationRegistry<SpoolFile>((file) => void closeFile(file));

/** First in, first out, and one call at a time. The values must be such as JSON keeps. */
export class BatchSpool {
  /** Each batch as its bytes, or as their place in the file. */
  private readonly batches: (Buffer | { position: number; length: number })[] = [];
  private readonly file: SpoolFile = { size: 0 };
  private bytesInMemory = 0;
  private hasWriteFailed = false;

  constructor() {
    dropped.register(this, this.file);
  }

  get isEmpty(): boolean {
    return this.batches.length === 0;
  }

  get hasRoom(): boolean {
    return this.bytesInMemory < MAX_BYTES_IN_MEMORY || (!this.hasWriteFailed && bytesInFiles < MAX_BYTES_IN_FILES);
  }

  async push(rows: unknown[][]): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(rows));
    try {
      if (this.bytesInMemory >= MAX_BYTES_IN_MEMORY && this.hasRoom) return await this.pushToFile(bytes);
    } catch {
      // The disk is full or read-only. The batch stays in memory, and what was written before can still be read.
      this.hasWriteFailed = true;
    }
    this.bytesInMemory += bytes.length;
    this.batches.push(bytes);
  }

  async shift(): Promise<unknown[][]> {
    let batch = this.batches.shift()!;
    if (Buffer.isBuffer(batch)) this.bytesInMemory -= batch.length;
    else batch = (await this.file.handle!.read({ ...batch, buffer: Buffer.alloc(batch.length) })).buffer;
    return JSON.parse(batch.toString()) as unknown[][];
  }

  /** Never fails. */
  close(): Promise<void> {
    this.batches.length = 0;
    return closeFile(this.file);
  }

  private async pushToFile(bytes: Buffer): Promise<void> {
    const { file } = this;
    const position = file.size;
    // The bytes are counted beforehand, since a write that fails may have taken some of the room.
    file.size += bytes.length;
    bytesInFiles += bytes.length;
    if (!file.handle) {
      const path = join(tmpdir(), `kindred-stream-${crypto.randomUUID()}`);
      file.handle = await fs.open(path, 'wx+', 0o600);
      // Nobody else can open a file without a name, and it goes with the process however that ends.
      await fs.unlink(path);
    }
    await file.handle.appendFile(bytes);
    this.batches.push({ position, length: bytes.length });
  }
}

async function closeFile(file: SpoolFile): Promise<void> {
  bytesInFiles -= file.size;
  file.size = 0;
  await file.handle?.close().catch(() => undefined);
}
