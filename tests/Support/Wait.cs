using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Parley.Tests.Support;

public static class Wait
{
    /// <summary>Only a test that is failing waits this long, so it suits the slowest machine.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(120);

    public static Task UntilAsync(
        Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string what = "") =>
        ForAsync(condition, holds => holds, what);

    /// <summary>Lets an hour or a day end that is about to, since that would reset what the test counts.</summary>
    public static Task UntilClearOfResetAsync(TimeSpan period) => UntilAsync(() =>
        Task.FromResult(period.Ticks - (DateTime.UtcNow.Ticks % period.Ticks) > 30 * TimeSpan.TicksPerSecond));

    /// <summary>Reads until the value is accepted, and returns it.</summary>
    public static async Task<T> ForAsync<T>(
        Func<Task<T>> read, Func<T, bool> accept, [CallerArgumentExpression(nameof(accept))] string what = "")
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (accept(value))
            {
                return value;
            }

            if (clock.Elapsed > Patience)
            {
                throw new TimeoutException($"Waited in vain for {what}. The last value was: {value}");
            }

            await Task.Delay(Math.Clamp((int)clock.ElapsedMilliseconds / 10, 20, 250));
        }
    }
}
