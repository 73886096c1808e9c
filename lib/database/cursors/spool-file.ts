// A temporary file without a name: nobody else can open it, and it goes with the process however that ends.
import { promises as fs } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** For all such files of the process together. */
const MAX_BYTES = 2 ** 30;

let bytesInFiles = 0;

export interface Extent {
  readonly position: number;
  readonly length: number;
}

export class SpoolFile {
  private handle: fs.FileHandle | undefined;
  private size = 0;
  private hasFailed = false;

  get hasRoom(): boolean {
    return !this.hasFailed && bytesInFiles < MAX_BYTES;
  }

  /** Undefined if the bytes cannot be written, as on a disk that is full or read-only. What was written before stays. */
  async append(bytes: Buffer): Promise<Extent | undefined> {
    if (!this.hasRoom) return undefined;
    const position = this.size;
    // The bytes are counted beforehand, since a write that fails may have taken some of the room.
    this.size += bytes.length;
    bytesInFiles += bytes.length;
    try {
      await (this.handle ?? (await this.create())).appendFile(bytes);
      return { position, length: bytes.length };
    } catch {
      this.hasFailed = true;
      return undefined;
    }
  }

  async read(extent: Extent): Promise<Buffer> {
    return (await this.handle!.read({ ...extent, buffer: Buffer.alloc(extent.length) })).buffer;
  }

  /** Never fails. */
  async close(): Promise<void> {
    bytesInFiles -= this.size;
    this.size = 0;
    await this.handle?.close().catch(() => undefined);
  }

  private async create(): Promise<fs.FileHandle> {
    const path = join(tmpdir(), `kindred-stream-${crypto.randomUUID()}`);
    this.handle = await fs.open(path, 'wx+', 0o600);
    await fs.unlink(path);
    return this.handle;
  }
}
