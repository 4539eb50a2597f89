using System.Globalization;
using CsCheck;
using Parley.Tools.Files;
using Parley.Tools.Files.Logs;

namespace Parley.Tests.Tools.Files;

public sealed class LogFormatTests
{
    private const string Java =
        "java.lang.IllegalStateException: 1\n\tat a.B.c(B.java:7)\nCaused by: java.io.IOException: 2\n\t... 3 more";

    private const string Python = "Traceback (most recent call last):\n  File \"a.py\", line 1\nKeyError: 'id'";

    private static readonly DateTimeOffset Noon = new(2025, 12, 31, 12, 0, 5, TimeSpan.Zero);

    [Theory]
    [InlineData("2025-12-31T13:00:05+01:00 ERROR Disk full")]
    [InlineData("2025-12-31 12:00:05,000 - shop.orders - ERROR - Disk full")]
    [InlineData("2025-12-31 07:00:05.000 -05:00 [ERR] Disk full")]
    [InlineData("2025-12-31T12:00:05.000Z ERROR 71 --- [  exec-3] Disk full")]
    [InlineData("2025-12-31 12:00:05.0000|Error|Disk full")]
    [InlineData("2025-12-31 12:00:05.000 UTC [71] ERROR:  Disk full")]
    [InlineData("2025-12-31T12:00:05.000Z\terror\tDisk full")]
    [InlineData("2025/12/31 12:00:05 [error] 71#71: *9 Disk full")]
    [InlineData("[2025-12-31 12:00:05] production.ERROR: Disk full")]
    [InlineData("[Wed Dec 31 12:00:05.000000 2025] [core:error] [pid 71] Disk full")]
    [InlineData("31-Dec-2025 12:00:05.000 SEVERE [main] Disk full")]
    [InlineData("2025-12-31\u00A012:00:05\u00A0ERROR Disk full")]
    [InlineData("31.12.2025 12:00:05 ERROR Disk full")]
    [InlineData("12/31/2025 12:00:05 PM ERROR Disk full")]
    [InlineData("Dec 31 12:00:05 web1 shop[71]: ERROR Disk full")]
    [InlineData("<11>1 2025-12-31T12:00:05Z Disk full")]
    [InlineData("E1231 12:00:05.000000 Disk full")]
    [InlineData("E, [2025-12-31T12:00:05.000000 #71] ERROR -- : Disk full")]
    [InlineData("ERROR [main] 2025-12-31 12:00:05,000 Disk full")]
    [InlineData("[error] [2025-12-31 12:00:05] Disk full")]
    [InlineData("2025-12-31 12:00:05 \e[31mERROR\e[0m Disk full")]
    [InlineData("time=\"2025-12-31T12:00:05Z\" level=error msg=\"Disk full\" id=7")]
    [InlineData("""{"level":50,"time":1767182405000,"msg":"Disk full"}""")]
    [InlineData("""{"level":"error","ts":1767182405.0,"msg":"Disk full","cut":"sho""")]
    [InlineData("""{"@t":"2025-12-31T12:00:05Z","@l":"Error","@mt":"Disk full"}""")]
    [InlineData("""{"@timestamp":"2025-12-31T12:00:05Z","log":{"level":"error"},"message":"Disk full"}""")]
    [InlineData("""{"log":"ERROR Disk full\n","stream":"stderr","time":"2025-12-31T12:00:05Z"}""")]
    [InlineData("2025-12-31T12:00:05.000000000Z stderr F ERROR: Disk full")]
    [InlineData("web-1  | 2025-12-31 12:00:05 ERROR Disk full")]
    public void Common_formats_give_the_same_entry(string line) => Assert.Equal(
        [(Noon, Severity.Error, "Disk full")],
        Read(line).Select(entry => (entry.Time!.Value, entry.Level, entry.Message)));

    [Theory]
    [InlineData($"12:00:05 ERROR Failed\n{Java}", "Error java.io.IOException Failed")]
    [InlineData($"ERROR:root:Failed\n{Python}", "Error KeyError root:Failed")]
    [InlineData($"INFO Ready\n{Python}\n{Python}", "Info  Ready|Error KeyError KeyError: *|Error KeyError KeyError: *")]
    [InlineData($"{Python}\n\nIt led to this:\n\n{Python}", "Error KeyError KeyError: *")]
    [InlineData("INFO Ready\nError: no\n    at go (a.js:1:2)", "Info  Ready|Error Error Error: no")]
    [InlineData(
        "fail: Shop.Orders[0]\n      Order 7 failed\n      System.TimeoutException: late\ninfo: Shop[1]\n      Up",
        "Error System.TimeoutException Shop.Orders[*] Order * failed|Info  Shop[*] Up")]
    [InlineData("""{"level":50,"msg":"No","err":{"stack":"TypeError: x\n at y"}}""", "Error TypeError No")]
    [InlineData(
        "10.0.0.7 - - [31/Dec/2025:12:00:05 +0000] \"GET /orders/7?a=b HTTP/1.1\" 502 0",
        "Error HTTP 502 GET /orders/*")]
    [InlineData("12:00:05 INFO No error: well\n12:00:06 GET /ERROR", "Info  No error: well|Unknown  GET /ERROR")]
    [InlineData("web-1  | ERROR No\nweb-1  | \nweb-1  | KeyError: 1", "Error KeyError No")]
    [InlineData("one\ntwo\n  and more", "Unknown  one|Unknown  two")]
    [InlineData(
        "WARN Mail to a.b@shop.test (id 3f2a-bc, 'x y') took 1.5 ms; can't reach db.local:5432.",
        "Warning  Mail to * (id *, *) took * ms; can't reach *.")]
    public void An_entry_keeps_its_stack_trace_and_names_its_cause(string log, string entries) => Assert.Equal(
        entries, string.Join('|', Read(log).Select(e => $"{e.Level} {e.Cause} {LogDigest.PatternOf(e.Message)}")));

    [Theory]
    [InlineData("01/02/2025", null, null)]
    [InlineData("01/02/2025", true, "2025-02-01")]
    [InlineData("01/02/2025", false, "2025-01-02")]
    [InlineData("13/02/2025", null, "2025-02-13")]
    [InlineData("2025-02-30", null, null)]
    public void A_date_is_never_guessed(string date, bool? dayFirst, string? read) => Assert.Equal(
        read is null ? null : DateTimeOffset.Parse($"{read}T12:00:05Z", CultureInfo.InvariantCulture),
        Assert.Single(Read($"{date} 12:00:05 ERROR No", dayFirst)).Time);

    [Fact]
    public void Any_mix_of_formats_is_counted_as_it_was_written()
    {
        var formats = Gen.OneOf(
            "{0:O} {1} Job {2} of {3} failed", "[{0:yyyy-MM-dd HH:mm:ss}] app.{1}: Job {2} of {3} failed",
            "time={0:O} level={1} msg=\"Job {2} of {3} failed\"",
            "{{\"time\":\"{0:O}\",\"level\":\"{1}\",\"msg\":\"Job {2} of {3} failed\"}}");
        var entries = Gen.Select(
            formats, Gen.Int[0, 100], Gen.Int[2, 6], Gen.OneOf("mail", "billing", "search"), Gen.Bool,
            (format, second, level, job, hasTrace) => (
                format, Time: Noon.AddSeconds(second), Level: (Severity)level, job,
                Trace: hasTrace && level >= (int)Severity.Warning ? $"\n{Java}" : ""));
        Gen.Select(entries.Array[0, 60], Gen.Int[0, 6], Gen.Int[0, 50], Gen.OneOf(4, 100)).Holds(
            input =>
            {
                var (written, level, since, maxGroups) = input;
                var filter = new LogFilter((Severity)level, Noon.AddSeconds(since), Noon.AddSeconds(since + 40), null);
                var digest = new LogDigest(filter, limit: 100, maxGroups);
                var lines = written.Select((entry, id) => entry.Trace.Insert(0, string.Format(
                    CultureInfo.InvariantCulture, entry.format, entry.Time, $"{entry.Level}".ToUpperInvariant(), id,
                    entry.job)));
                Read(string.Join('\n', lines)).ForEach(entry => digest.Add(entry, "a.log"));

                var wanted = written
                    .Where(e => e.Level >= filter.Level && e.Time >= filter.Since && e.Time < filter.Until).ToList();
                Assert.Equal(wanted.Count, digest.Ungrouped + digest.Groups.Sum(group => group.Count));
                Assert.Equal(wanted.Select(entry => entry.Time).Order(), digest.Latest.Select(e => e.Time!.Value));
                Assert.InRange(digest.GroupCount, 0, maxGroups);
                if (maxGroups > written.Length)
                {
                    Assert.Equal(
                        wanted.GroupBy(entry => (entry.Level, entry.job, entry.Trace), entry => entry.Time)
                            .Select(times => $"{times.Key.Level} {times.Count()} {times.Min()} {times.Max()}").Order(),
                        digest.Groups.Select(g => $"{g.Level} {g.Count} {g.First} {g.Last}").Order());
                }
            },
            cases: 150);
    }

    [Fact]
    public void No_line_breaks_the_reader_or_is_lost()
    {
        var part = Gen.OneOf(
            "{", "}", "\"", "\\", "\\ud800", ":", " ", "[", "]", "=", "\n", "\"time\":", "\"level\":", "ERROR", "1e999",
            "9999-12-31", "0000-00-00", "2025-03-30", "Feb 29", "T", "23:59:60", "+99:99", "-14", "<999>",
            "E1399 ", "٣");
        part.Array[0, 25].Holds(
            parts =>
            {
                var log = string.Concat(parts);
                var lines = log.Split('\n').Select(line => line.TrimEnd()).Where(line => line is not "");
                Assert.Equal(lines, Read(log).SelectMany(entry => entry.Text.Split('\n')));
            },
            cases: 2000);
    }

    private static List<LogEntry> Read(string log, bool? dayFirst = null)
    {
        var clock = new LogClock(TimeZoneInfo.Utc, dayFirst, written: Noon.UtcDateTime.AddDays(3));
        return [.. LogEntry.Read(log.Split('\n').Select(line => new Piece(line, EndsLine: true)), new(clock))];
    }
}
