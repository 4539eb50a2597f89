using System.Net.Mime;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Http;

namespace Parley.Memory.Attachments;

/// <summary>An upload as its content shows it to be. Its name and its declared type have no say.</summary>
/// <param name="Id">What it will be stored as.</param>
/// <param name="File">As it was sent.</param>
/// <param name="Kind">What is unsupported counts as a document.</param>
/// <param name="MediaType">All text is text/plain, also HTML and SVG.</param>
/// <param name="Refusal">Why it cannot be used, where that shows without reading it.</param>
internal sealed record NewAttachment(
    string Id, UploadedFile File, string Kind, string MediaType, ProblemException? Refusal = null)
{
    public const string UnsupportedCode = "unsupported_format";

    public const string WhatWorks =
        "An attachment can be an image (PNG, JPEG, GIF, WebP), a document (PDF, DOCX, XLSX, PPTX, CSV, HTML, email, "
        + "text) or a recording (MP3, WAV, M4A, Ogg, FLAC, WebM).";

    public string Status =>
        Refusal is not null ? Attachment.Failed : Kind is Attachment.Image ? Attachment.Ready : Attachment.Pending;

    public static NewAttachment Of(string id, UploadedFile file)
    {
        var type = FileSignatures.TypeOf(file.Bytes);
        var mediaType = type?.MediaType
            ?? (type is null && IsText(file.Bytes) ? MediaTypeNames.Text.Plain : MediaTypeNames.Application.Octet);
        return type?.Kind switch
        {
            FileKind.Image => new(id, file, Attachment.Image, mediaType, ImageChoice.Refusal(file.Bytes.Length)),
            FileKind.Audio => new(id, file, Attachment.Audio, mediaType),
            FileKind.Unsupported => new(id, file, Attachment.Document, mediaType, new(
                415, UnsupportedCode, $"The file is {type.Description}, which is an unsupported format. {WhatWorks}")),
            _ => new(id, file, Attachment.Document, mediaType),
        };
    }

    private static bool IsText(byte[] bytes) =>
        bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] || !FileSignatures.IsBinary(bytes);
}
