// The `upload` of the output tests that name none. It is kept in the page, as each scenario is a bundle of its own.
const page = globalThis as { upload?: 'floats' | 'bytes' };

export function setUpload(upload: typeof page.upload) {
  page.upload = upload;
}

export const uploading = (options = {}) => ({ upload: page.upload ?? 'floats', ...options });
