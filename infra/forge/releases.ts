export interface ForgeRelease {
  id: number;
  tag: string;
  body: string;
  draft: boolean;
  url: string;
  uploadUrl: string;
}

export interface UploadedAsset {
  id: number;
  name: string;
  size: number;
  /** False for what a failed upload leaves behind. */
  whole: boolean;
  /** Older servers do not tell. */
  sha256?: string;
}

/** Limits that every forge's release must keep within. An asset is smaller than `assetLimit`, and not empty. */
export const assetLimit = 2 ** 31;
export const mostAssets = 1000;
export const longestNotes = 125_000;

export interface ReleaseCalls {
  /** Several drafts may name one tag. The oldest first. */
  releasesOfTag(tag: string): Promise<ForgeRelease[]>;
  latestRelease(): Promise<ForgeRelease | undefined>;
  createDraft(draft: { tag: string; commit: string; body: string }): Promise<ForgeRelease>;
  publishDraft(draft: ForgeRelease, latest: boolean): Promise<ForgeRelease>;
  deleteDraft(draft: ForgeRelease): Promise<void>;
  listAssets(release: ForgeRelease): Promise<UploadedAsset[]>;
  deleteAsset(asset: UploadedAsset): Promise<void>;
  uploadAsset(release: ForgeRelease, asset: { name: string; size: number; file: string }): Promise<void>;
}
