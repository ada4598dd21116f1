import type { Shelved } from '../../platform';
import type { CanvasDocument, Picture } from './canvas';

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

export type CanvasRecord = Shelved<CanvasFacts>;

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

export type BrandKitRecord = Shelved<BrandFacts>;

export interface UploadFacts {
  filename: string;
  mimeType: string;
  size: number;
}

export type UploadRecord = Shelved<UploadFacts>;
