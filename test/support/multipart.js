export const MULTIPART = 'multipart/form-data; boundary=b'

export const part = (name, content, ...fields) =>
  ['--b', `Content-Disposition: form-data; name="${name}"`, ...fields, '', content, ''].join('\r\n')

export const closed = (parts) => `${parts}--b--\r\n`
