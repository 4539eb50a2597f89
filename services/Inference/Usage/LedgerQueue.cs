using Parley.Inference.Budgets;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Usage;

/// <summary>What calls have handed in since the <see cref="Ledger"/> last took a batch.</summary>
internal sealed class LedgerQueue : IDisposable
{
    private const int MaxWaiting = 100_000;
    private const int MaxBatch = 2000;

    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _arrived = new(0, 1);
    private readonly Queue<LedgerEntry> _settlements = [];
    private readonly List<Reservation> _reservations = [];
    private readonly HashSet<ModelCall> _unheld = [];
    private TaskCompletionSource? _flush;
    private bool _isAway;
    private int _dropped;

    public int Count => _settlements.Count;

    /// <summary>The last write failed, so a flush ends without having stored anything.</summary>
    public bool IsAway => Volatile.Read(ref _isAway);

    /// <summary>Somebody waits for the next commit.</summary>
    public bool IsUrgent => _reservations.Count > 0 || _flush is not null;

    public Task<Verdict> ReserveAsync(Reservation reservation)
    {
        lock (_gate)
        {
            if (_isAway)
            {
                throw Unavailable();
            }

            _reservations.Add(reservation);
            Wake(_reservations.Count == 1);
        }

        return reservation.Task;
    }

    /// <summary>For a call without a reservation, which gets a hold only if it lasts.</summary>
    public void Watch(ModelCall call)
    {
        lock (_gate)
        {
            _unheld.Add(call);
        }
    }

    public void Settle(ModelCall call, LedgerEntry entry, bool wasReserved)
    {
        lock (_gate)
        {
            _unheld.Remove(call);

            // Reservations stop while PostgreSQL is away, so theirs cannot pile up, and a dropped one would stay held.
            if (_settlements.Count < MaxWaiting || wasReserved)
            {
                _settlements.Enqueue(entry);
                Wake(_settlements.Count == 1);
            }
            else
            {
                _dropped++;
            }
        }
    }

    /// <summary>Ends when the settlements so far are committed, or when that has failed.</summary>
    public Task FlushAsync()
    {
        lock (_gate)
        {
            Wake(true);
            return _isAway
                ? Task.CompletedTask
                : (_flush ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    public Task WaitAsync(TimeSpan atMost, CancellationToken cancellation) => _arrived.WaitAsync(atMost, cancellation);

    /// <summary>Moves what waits into a batch. The result, if any, is to be completed after its commit.</summary>
    public TaskCompletionSource? Take(List<LedgerEntry> entries, List<Reservation> reservations)
    {
        lock (_gate)
        {
            _arrived.Wait(0);
            while (entries.Count < MaxBatch && _settlements.TryDequeue(out var entry))
            {
                entries.Add(entry);
            }

            reservations.AddRange(_reservations);
            _reservations.Clear();
            Wake(_settlements.Count > 0);
            (var flush, _flush) = _settlements.Count > 0 ? (null, _flush) : (_flush, (TaskCompletionSource?)null);
            return flush;
        }
    }

    /// <summary>Holds for the watched calls that began before a time. They must go in the batch just taken.</summary>
    public List<LedgerEntry> TakeLasting(DateTime before)
    {
        lock (_gate)
        {
            var lasting = _unheld.Where(call => call.Header.StartedAt < before).ToList();
            _unheld.ExceptWith(lasting);
            return lasting.ConvertAll(call => new LedgerEntry(call.Header, Outcomes.Running, call.UsedSoFar()));
        }
    }

    /// <summary>While PostgreSQL is away, nobody waits for it. Returns how many entries were dropped.</summary>
    public int SetAway(bool isAway)
    {
        lock (_gate)
        {
            if (_isAway = isAway)
            {
                _reservations.ForEach(reservation => reservation.SetException(Unavailable()));
                _reservations.Clear();
                _flush?.SetResult();
                _flush = null;
            }

            return Interlocked.Exchange(ref _dropped, 0);
        }
    }

    public static ProblemException Unavailable() => Problems.Unavailable("The database that holds this call's budget");

    public void Dispose() => _arrived.Dispose();

    private void Wake(bool needed)
    {
        if (needed && _arrived.CurrentCount == 0)
        {
            _arrived.Release();
        }
    }
}
