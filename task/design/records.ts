import type { Link } from '../model';
import type { CanvasDocument, Picture } from './canvas';
import type { ExportOptions } from './export';

/** Ids are UUIDs, and times are milliseconds since 1970. */
interface Owned {
  id: string;
  accountId: string;
  createdAt: number;
  updatedAt: number;
}

/** What a task that wrote a canvas reports. It is kept, so that a repeat of the task reports the same. */
export interface Outcome {
  planner: 'outline' | 'model' | null;
  total_pages: number;
  warnings: string[];
  missing_characters: string[];
}

export interface CanvasFacts {
  conversationId: string;
  /** The secret part of `canvas_url`. */
  token: string;
  name: string;
  category: string;
  width: number;
  height: number;
  pageCount: number;
  /** A digest of the current document, and the name of its folder. */
  revision: string;
  /** The latest tasks that wrote it, in order. */
  applied: { taskId: string; outcome: Outcome }[];
}

export interface CanvasRecord extends Owned, CanvasFacts {}

export interface Revision {
  taskId: string;
  name: string;
  document: CanvasDocument;
  /** The pages as HTML, for the page at `canvas_url`. */
  view: string;
  outcome: Outcome;
}

export interface BrandFacts {
  companyName: string;
  companyUrl: string;
  description: string | null;
  tagline: string | null;
  /** The most important first. */
  colors: { color: string; label: string }[];
  fonts: { family: string; label: string; weight: number; supported: boolean }[];
  logos: { group: 'Logo' | 'Icon'; name: string; picture: Picture }[];
}

export interface BrandKitRecord extends Owned, BrandFacts {}

export interface UploadFacts {
  filename: string;
  mimeType: string;
  size: number;
}

export interface UploadRecord extends Owned, UploadFacts {}

export type Owner = Pick<Owned, 'id' | 'accountId'>;

export interface CanvasStore {
  find(accountId: string, id: string): Promise<CanvasRecord | undefined>;
  findByConversation(accountId: string, conversationId: string): Promise<CanvasRecord | undefined>;
  /** Gives the canvas that has this id already, if one has. */
  create(canvas: Owner & { conversationId: string }, first: Revision): Promise<CanvasRecord>;
  /** Undefined when the canvas has changed or gone since `base` was read. */
  revise(base: CanvasRecord, next: Revision): Promise<CanvasRecord | undefined>;
  document(canvas: CanvasRecord): Promise<CanvasDocument>;
  /** The pages as HTML. */
  view(canvas: CanvasRecord): Promise<string>;
  readPicture(canvas: Owner, file: string): Promise<Buffer>;
  writePicture(canvas: Owner, file: string, bytes: Uint8Array): Promise<void>;
  /** Undefined until this revision has been exported with these options. */
  exportLink(canvas: CanvasRecord, options: ExportOptions): Promise<Link | undefined>;
  writeExport(canvas: CanvasRecord, options: ExportOptions, bytes: Uint8Array): Promise<Link>;
}

export interface BrandKitStore {
  find(accountId: string, id: string): Promise<BrandKitRecord | undefined>;
  /** The account's oldest kit. */
  findDefault(accountId: string): Promise<BrandKitRecord | undefined>;
  /** Gives the kit that has this id already, if one has. */
  create(kit: Owner, facts: BrandFacts): Promise<BrandKitRecord>;
  readPicture(kit: Owner, file: string): Promise<Buffer>;
  writePicture(kit: Owner, file: string, bytes: Uint8Array): Promise<void>;
}

export interface UploadStore {
  find(accountId: string, id: string): Promise<UploadRecord | undefined>;
  read(upload: UploadRecord): Promise<Buffer>;
}

/** What the design tools are handed. */
export interface DesignStore {
  canvases: CanvasStore;
  brandKits: BrandKitStore;
  uploads: UploadStore;
  /** The opaque id of the account with this name. */
  accountId(name: string): Promise<string>;
  /** Whether a task that is not terminal has this label. */
  hasOpenTask(accountId: string, label: string): Promise<boolean>;
}
