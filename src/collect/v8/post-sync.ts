import type { Session } from 'node:inspector';

/** A session on its own thread answers before `post` returns. */
export function postSync<Answer>(session: Session, method: string, params?: object): Answer {
  let failure: Error | null | undefined;
  let answer: unknown;
  session.post(method, params, (error, result) => {
    failure = error;
    answer = result;
  });
  if (failure) throw failure;
  return answer as Answer;
}
