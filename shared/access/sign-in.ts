/** Why a sign-in through the provider failed. Only the name travels in a URL, so no link can put words on the page. */
export const SIGN_IN_FAILURES = {
  denied: 'The sign-in was cancelled, or your provider refused it.',
  no_access: 'Your account has no access to Baton. Ask an admin for a role.',
  unavailable: 'The sign-in service cannot be reached. Try again shortly, or use a key.',
  failed: "The sign-in could not be completed. Try again. If it goes on, Baton's log says why.",
};

export type SignInFailure = keyof typeof SIGN_IN_FAILURES;
