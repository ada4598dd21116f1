export interface StoredFile {
  filename: string;
  key: string;
  contentType?: string;
}

export interface InputFile extends StoredFile {
  /** Its key in `files`. */
  name: string;
  /** `process` fails without it. */
  expected: boolean;
  declaredSize?: number;
  /** An object that was in S3 already. It is read in place. */
  external?: boolean;
  bucket?: string;
  /** Where it is to be copied from. The copy has none. */
  url?: string;
  /** What `process` found, or what was copied. */
  found?: { size: number; etag: string };
}

export interface OutputFile extends StoredFile {
  type: 'report' | 'data' | 'other';
  size: number;
  /** It holds a list of outputs, and stands for those. */
  isList?: true;
}

/** A presigned URL. */
export interface Link {
  url: string;
  expiresAt: number;
}
