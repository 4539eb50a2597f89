using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.Files.Logs;

/// <summary>Reads a log, or a folder's logs from the newest on, within a budget. It notes what it left out.</summary>
internal sealed class LogScan(Folder folder, FolderAccess access, LogFilter filter, LogDigest digest, long maxBytes)
{
    private const int MaxPlaces = 10_000;
    private const int MaxNotes = 10;

    private readonly TimeZoneInfo _zone = ZoneOf(access);
    private readonly List<string> _notes = [];
    private long _bytes;

    public int Files { get; private set; }

    public IEnumerable<string> Notes => _notes.Count > MaxNotes
        ? _notes.Take(MaxNotes).Append($"There are {_notes.Count - MaxNotes} more such notes.")
        : _notes;

    public static TimeZoneInfo ZoneOf(FolderAccess access) => TimeZones.Find(access.TimeZone ?? "UTC")
        ?? throw ToolFailure.NotMade("unknown_time_zone", $"This server does not know the zone {access.TimeZone}.");

    public void Read(Place place, CancellationToken cancellation)
    {
        if (place.Real is FileInfo)
        {
            ReadFile(place, cancellation);
            return;
        }

        // A day's grace, for a clock or a zone that is wrong.
        var files = FilesUnder(place, cancellation)
            .Where(file => !(file.Real.LastWriteTimeUtc < filter.Since?.UtcDateTime.AddDays(-1)))
            .OrderByDescending(file => file.Real.LastWriteTimeUtc).ToList();
        foreach (var (index, file) in files.Index())
        {
            if (_bytes >= maxBytes)
            {
                _notes.Insert(0, $"{files.Count - index} older files were not read, from {file.Name} on. Name one.");
                break;
            }

            Noting(file, () => ReadFile(file, cancellation));
        }
    }

    /// <summary>Each once, however many links lead to it.</summary>
    private List<Place> FilesUnder(Place top, CancellationToken cancellation)
    {
        var (files, folders) = (new List<Place>(), new Queue<Place>([top]));
        var seen = new HashSet<string> { top.Real.FullName };
        while (folders.TryDequeue(out var next))
        {
            Noting(next, () =>
            {
                foreach (var place in folder.List(next, cancellation).Where(place => seen.Add(place.Real.FullName)))
                {
                    if (place.Real is DirectoryInfo)
                    {
                        folders.Enqueue(place);
                    }
                    else if (place.Real is FileInfo { Length: > 0 })
                    {
                        files.Add(place);
                    }
                }
            });
            if (seen.Count > MaxPlaces)
            {
                throw FileFailures.TooLarge($"The folder holds more than {MaxPlaces} files and folders");
            }
        }

        return files;
    }

    private void ReadFile(Place place, CancellationToken cancellation)
    {
        var room = maxBytes - _bytes;
        using var stream = folder.Open(place);
        using var file = new TextFile(stream, access.FindEncoding()!, lastBytes: room);
        var clock = new LogClock(_zone, access.DayFirst, place.Real.LastWriteTimeUtc);
        var pieces = file.Pieces(cancellation).TakeWhile(_ => !IsOver());
        try
        {
            foreach (var entry in LogEntry.Read(file.StartsMidway ? AfterFirstLine(pieces) : pieces, new(clock)))
            {
                digest.Add(entry, place.Name, knowsLine: !file.StartsMidway);
            }
        }
        finally
        {
            (Files, _bytes) = (Files + 1, _bytes + (file.StartsMidway ? room : file.BytesRead));
        }

        if (file.StartsMidway || IsOver())
        {
            _notes.Add($"{place.Name}: Only its {(file.StartsMidway ? "end" : "start")} was read, as it is too large.");
        }

        if (clock.Ambiguous is { } date)
        {
            _notes.Add($"{place.Name}: Times such as {date} were not read, since the tool has no files.day_first.");
        }

        bool IsOver() => file.IsPacked && file.BytesRead > room;
    }

    private static IEnumerable<Piece> AfterFirstLine(IEnumerable<Piece> pieces) =>
        pieces.SkipWhile(piece => !piece.EndsLine).Skip(1);

    // One bad file must not hide what the others say.
    private void Noting(Place place, Action read)
    {
        try
        {
            read();
        }
        catch (Exception failure) when (failure is ToolFailure || FileFailures.IsOfDisk(failure))
        {
            var reason = failure as ToolFailure ?? FileFailures.Unreadable(failure);
            _notes.Add($"{(place.Name is "" ? "The folder" : place.Name)}: {reason.Message}");
        }
    }
}
