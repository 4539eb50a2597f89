using System.Text;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.BuiltIns;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Files;

/// <summary>Lists a folder and reads its text files, a part at a time.</summary>
internal sealed class FilesKind(FolderRoots roots, Disk disk) : IToolKind
{
    private const int EntriesInPage = 200;
    private const long MaxSkippedBytes = 1L << 30;

    private const string Description =
        "Reads a text file, or lists a folder. Leave path out to see what there is. When the result has next_offset, "
        + "there is more: make the same call with that as offset.";

    private const string Parameters =
        """
        {"type": "object", "properties": {
            "path": {"type": "string", "maxLength": 1024, "description": "Such as guides/setup.md"},
            "line": {"type": "integer", "minimum": 1, "maximum": 2000000000, "description": "The line to start at"},
            "offset": {"type": "integer", "minimum": 0, "maximum": 2000000000,
                "description": "How many characters, or entries of a folder, to skip"}}}
        """;

    public string Name => "files";

    public IReadOnlyList<string> Fields { get; } = ["files"];

    public Task<Tool> DefineAsync(
        Caller caller, ToolRequest request, Tool draft, FieldErrors errors, CancellationToken cancellation)
    {
        FolderAccess.Validate(request.Files, caller, roots, errors);
        errors.Check(
            "files", request.Files is null or { TimeZone: null, DayFirst: null },
            $"can have only folder and encoding for kind {Name}");
        var tool = OwnTerms.Describe(draft, request, errors, Description, Parameters);
        return Task.FromResult(tool with { Files = request.Files });
    }

    public Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation) => disk.ReadAsync(
        call,
        (folder, place) => place.Real is DirectoryInfo
            ? List(folder, place, call.Integer("offset") ?? 0, cancellation)
            : Read(folder, place, call, cancellation),
        cancellation);

    private static Listing List(Folder folder, Place place, int offset, CancellationToken cancellation)
    {
        var entries = folder.List(place, cancellation).Skip(offset).Take(EntriesInPage + 1).Select(Entry.Of).ToList();
        return new(entries.Count > EntriesInPage ? offset + EntriesInPage : null, [.. entries.Take(EntriesInPage)]);
    }

    private static Excerpt Read(Folder folder, Place place, ToolCall call, CancellationToken cancellation)
    {
        using var stream = folder.Open(place);
        using var file = new TextFile(stream, call.Tool.Files!.FindEncoding()!);
        var (firstLine, offset) = (call.Integer("line") ?? 1, call.Integer("offset") ?? 0);
        var (text, line, toSkip, lines) = (new StringBuilder(), 1, offset, 0);
        int? startsAt = null;
        foreach (var piece in file.Pieces(cancellation).TakeWhile(_ => text.Length <= OwnTerms.PageLength))
        {
            if (file.BytesRead > MaxSkippedBytes)
            {
                throw FileFailures.TooLarge($"That place is more than {MaxSkippedBytes >> 30} GiB into the file");
            }

            if (line >= firstLine)
            {
                var whole = piece.EndsLine ? $"{piece.Text}\n" : piece.Text;
                var skipped = Math.Min(toSkip, whole.Length);
                toSkip -= skipped;
                startsAt ??= skipped < whole.Length ? line : null;
                text.Append(whole.AsSpan(skipped));
            }

            (lines, line) = (line, line + (piece.EndsLine ? 1 : 0));
        }

        if (startsAt is null && (firstLine > 1 || offset > 0))
        {
            throw ToolFailure.InvalidArguments($"That is past the end of the file, which has {lines} lines.");
        }

        var part = StorableText.Cut(text.ToString(), OwnTerms.PageLength);
        return new(place.Name, startsAt ?? 1, part.Length < text.Length ? offset + part.Length : null, part);
    }

    private sealed record Excerpt(string Path, int Line, int? NextOffset, string Text);

    private sealed record Listing(int? NextOffset, IReadOnlyList<Entry> Entries);

    private sealed record Entry(string Path, long? Bytes, DateTime Modified)
    {
        public static Entry Of(Place place) => new(
            place.Real is DirectoryInfo ? $"{place.Name}/" : place.Name, (place.Real as FileInfo)?.Length,
            place.Real.LastWriteTimeUtc.AddTicks(-(place.Real.LastWriteTimeUtc.Ticks % TimeSpan.TicksPerSecond)));
    }
}
