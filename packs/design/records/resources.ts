import type { Owned, Shelf, Shelved } from '../../platform';

/** What canvases, brand kits and uploads have in common. */
export class Resources<Facts extends object> {
  constructor(protected readonly shelf: Shelf<Facts>) {}

  find(accountId: string, id: string): Promise<Shelved<Facts> | undefined> {
    return this.shelf.find(accountId, id);
  }

  page(accountId: string, request: { cursor?: string; limit: number }): ReturnType<Shelf<Facts>['page']> {
    return this.shelf.page(accountId, request);
  }

  remove(resource: Owned): Promise<void> {
    return this.shelf.remove(resource);
  }

  hasPicture(resource: Owned, file: string): Promise<boolean> {
    return this.shelf.hasFile(resource, pictureName(file));
  }

  readPicture(resource: Owned, file: string): Promise<Buffer> {
    return this.shelf.readFile(resource, pictureName(file));
  }

  async writePicture(resource: Owned, file: string, bytes: Uint8Array): Promise<void> {
    await this.shelf.writeFile(resource, pictureName(file), bytes, file.endsWith('.png') ? 'image/png' : 'image/jpeg');
  }
}

export function pictureName(file: string): string {
  return `pictures/${file}`;
}
