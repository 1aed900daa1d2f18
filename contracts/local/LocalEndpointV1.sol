// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IEndpointV1} from "../interfaces/stargate-v1/IEndpointV1.sol";
import {IStargateV1Composer} from "../interfaces/stargate-v1/IStargateV1Composer.sol";

/// @notice For local chains only. Stands in for LayerZero's V1 endpoint and relayer under Stargate V1's own
/// contracts: packets run in order, with the gas that they paid for, and one that fails blocks its path.
contract LocalEndpointV1 is IEndpointV1, ReentrancyGuardTransient {
    struct Stored {
        uint64 payloadLength;
        address receiver;
        bytes32 payloadHash;
    }

    uint256 private constant GAS_PRICE = 1 gwei;
    uint256 private constant BASE_GAS = 200_000;
    uint256 private constant GAS_PER_BYTE = 16;
    /// @dev The size of Stargate's packet for a swap that carries no payload.
    uint256 private constant PLAIN_SWAP_BYTES = 544;

    address public immutable courier;

    IStargateV1Composer public composer;
    mapping(uint16 srcChainId => mapping(bytes path => Stored)) public storedPayload;
    mapping(uint16 srcChainId => mapping(bytes path => uint64)) public getInboundNonce;
    mapping(uint16 dstChainId => mapping(address sender => uint64)) public getOutboundNonce;

    event PacketQueued(
        uint16 indexed dstChainId, address indexed sender, uint64 indexed nonce, uint256 gas, bytes payload
    );

    error OnlyCourier(address caller);
    error PayloadOutsideComposer();
    error FeeTooLow(uint256 paid, uint256 fee);
    error OutOfOrder(uint64 nonce);
    error PathBlocked();
    error NotTheStoredPayload();

    modifier onlyCourier() {
        if (msg.sender != courier) revert OnlyCourier(msg.sender);
        _;
    }

    constructor(address courier_) {
        courier = courier_;
    }

    /// @notice From now on, as on live networks, a swap with a payload is taken only from this Composer.
    function setComposer(IStargateV1Composer composer_) external onlyCourier {
        composer = composer_;
    }

    /// @param options A type (2 bytes), then the gas (32).
    function send(
        uint16 dstChainId,
        bytes calldata,
        bytes memory payload,
        address payable refundAddress,
        address,
        bytes calldata options
    ) external payable {
        bool needsComposer = payload.length > PLAIN_SWAP_BYTES && address(composer) != address(0);
        if (needsComposer && !composer.isSending()) revert PayloadOutsideComposer();
        uint256 fee = _fee(payload.length, options);
        if (msg.value < fee) revert FeeTooLow(msg.value, fee);

        uint64 nonce = ++getOutboundNonce[dstChainId][msg.sender];
        emit PacketQueued(dstChainId, msg.sender, nonce, _gasOf(options), payload);

        if (msg.value > fee) Address.sendValue(refundAddress, msg.value - fee);
    }

    function receivePayload(
        uint16 srcChainId,
        bytes memory path,
        address receiver,
        uint64 nonce,
        uint256 gas,
        bytes memory payload
    ) external onlyCourier nonReentrant {
        if (storedPayload[srcChainId][path].payloadHash != 0) revert PathBlocked();
        if (nonce != ++getInboundNonce[srcChainId][path]) revert OutOfOrder(nonce);

        // solhint-disable-next-line avoid-low-level-calls
        (bool success, bytes memory reason) = receiver.call{gas: gas}(_lzReceive(srcChainId, path, nonce, payload));
        if (success) return;
        storedPayload[srcChainId][path] = Stored(uint64(payload.length), receiver, keccak256(payload));
        emit PayloadStored(srcChainId, path, receiver, nonce, payload, reason);
    }

    /// @inheritdoc IEndpointV1
    function retryPayload(uint16 srcChainId, bytes memory path, bytes memory payload) external nonReentrant {
        Stored memory stored = storedPayload[srcChainId][path];
        if (stored.payloadHash != keccak256(payload)) revert NotTheStoredPayload();
        delete storedPayload[srcChainId][path];

        uint64 nonce = getInboundNonce[srcChainId][path];
        Address.functionCall(stored.receiver, _lzReceive(srcChainId, path, nonce, payload));
        emit PayloadCleared(srcChainId, path, nonce, stored.receiver);
    }

    function estimateFees(uint16, address, bytes calldata payload, bool, bytes calldata options)
        external
        pure
        returns (uint256 nativeFee, uint256 zroFee)
    {
        return (_fee(payload.length, options), 0);
    }

    function _fee(uint256 payloadLength, bytes calldata options) private pure returns (uint256) {
        return (BASE_GAS + _gasOf(options) + payloadLength * GAS_PER_BYTE) * GAS_PRICE;
    }

    function _gasOf(bytes calldata options) private pure returns (uint256) {
        return uint256(bytes32(options[2:34]));
    }

    function _lzReceive(uint16 srcChainId, bytes memory path, uint64 nonce, bytes memory payload)
        private
        pure
        returns (bytes memory)
    {
        return abi.encodeWithSignature("lzReceive(uint16,bytes,uint64,bytes)", srcChainId, path, nonce, payload);
    }
}
