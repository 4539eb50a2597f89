interface Problem {
  code?: string;
  detail?: string;
  resets_at?: string;
}

/** A refusal by Parley, or with status 0 a request that got no answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    /** When a spent plan allows more. */
    readonly resetsAt: string | null = null,
  ) {
    super(message);
  }

  /** The same request may succeed later. */
  get transient(): boolean {
    return this.status === 0 || this.status === 408 || this.status === 429 || this.status >= 500;
  }

  static async from(response: Response): Promise<ApiError> {
    // A proxy in front of Parley answers with a page of its own, not with problem details.
    const problem: Problem | null = await response.json().catch(() => null);
    const detail = problem?.detail ?? `The server answered with status ${response.status}. Try again.`;
    return new ApiError(response.status, problem?.code ?? "http_error", detail, problem?.resets_at);
  }
}

export function unreachable(): never {
  throw new ApiError(0, "unreachable", "The server cannot be reached. Check your connection and try again.");
}

export function isTransient(error: unknown): boolean {
  return error instanceof ApiError && error.transient;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
