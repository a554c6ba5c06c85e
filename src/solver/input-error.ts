/**
 * A fault in what the user gave: a file or a setting. The message is one sentence that names the file or the setting
 * and the cause. The command line prints it and exits with status 2; the app shows it as it is.
 */
export class InputError extends Error {
  override readonly name = 'InputError'
}
